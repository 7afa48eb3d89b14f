import simwidgets as sw

RULES = ["<b>load</b>", "a.b", "x[1]"]


def select(noise):
    def model(rule, rng):
        place = RULES.index(rule)
        return place + noise * rng.standard_normal(3)[place]

    return sw.select_best(model, [{"rule": r} for r in RULES], indifference=0.5, progress=False)


def rows(chart, layer):
    return chart.layer[layer].data["values"]


def test_each_line_of_the_race_ends_where_its_alternative_was_dropped():
    found = select(3)
    ends = {row["label"]: (row["runs"], row["verdict"]) for row in rows(sw.plot(found), 1)}
    assert ends == {row.settings: (row.runs, row.verdict) for row in found.ranking.itertuples()}


def test_a_race_that_ended_at_once_is_drawn_as_its_ranking():
    shown = [(row["label"], row["behind"]) for row in rows(sw.plot(select(0)), 0)]
    assert shown == [(f"rule = {rule}", place) for place, rule in enumerate(RULES)]
