"""Other people's simulators go through design, run and fit as they are."""

import random

import ciw
import numpy as np
import pytest
import simpy
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import simwidgets as sw
from tests.metamodels.helpers import covers

FACTORS = {"arrival_rate": (0.3, 0.5), "service_rate": (1.0, 1.4)}


def simpy_queue(arrival_rate, service_rate):
    env, waits = simpy.Environment(), []
    server = simpy.Resource(env)

    def customer(work):
        start = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - start)
            yield env.timeout(work)

    def source():
        for _ in range(400):
            yield env.timeout(random.expovariate(arrival_rate))
            env.process(customer(random.expovariate(service_rate)))

    env.process(source())
    env.run()
    return sum(waits) / len(waits)


def ciw_queue(arrival_rate, service_rate, seed):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(arrival_rate)],
        service_distributions=[ciw.dists.Exponential(service_rate)],
        number_of_servers=[1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(400)
    return np.mean([record.waiting_time for record in simulation.get_all_records()])


def true_coefficients(design, servers=1):
    waits = [sw.examples.mmc_mean_wait(*point, servers) for point in design.natural.to_numpy()]
    return smf.ols("y ~ arrival_rate * service_rate", design.coded.assign(y=waits)).fit().params


@pytest.mark.parametrize("model", [simpy_queue, ciw_queue])
def test_a_foreign_queue_matches_statsmodels_and_the_closed_form(model):
    design = sw.designs.full_factorial(FACTORS)
    results = sw.run(model, design, replications=12, progress=False)
    metamodel = sw.fit(results, terms="interactions", level=0.99, joint=True)
    peer = smf.ols("response ~ arrival_rate * service_rate", results.frame).fit()
    assert_allclose(metamodel.natural_coefficients["estimate"], peer.params)
    assert covers(metamodel.coefficients, true_coefficients(design).to_numpy()).all()


@pytest.mark.parametrize("servers", [1, 2])
@pytest.mark.parametrize("sharing", ["common", "independent", "antithetic", "schruben-margolin"])
def test_the_example_queues_effects_match_its_closed_form(servers, sharing):
    design = sw.designs.full_factorial(sw.examples.mmc_queue.factors)
    results = sw.run(
        sw.examples.mmc_queue,
        design,
        replications=16,
        random_numbers=sharing,
        fixed={"servers": servers},
        warm_up=200,
        progress=False,
    )
    found = sw.fit(results, terms="interactions", level=0.999)._effects().set_index("factor")
    truth = 2 * true_coefficients(design, servers)[found.index].to_numpy()
    assert covers(found, truth).all()
    assert_allclose(found["estimate"], truth, rtol=0.2)


def test_subruns_of_one_long_run_cover_the_closed_form():
    design = sw.designs.full_factorial(sw.examples.mmc_queue.factors)
    results = sw.run(sw.examples.mmc_queue, design, subruns=20, run_length=60_000, progress=False)
    found = sw.fit(results, terms="interactions", level=0.999).coefficients
    assert covers(found, true_coefficients(design).to_numpy()).all()
