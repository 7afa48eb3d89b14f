// The default ids hash the checkout's path, so a build elsewhere would differ.
module.exports = { optimization: { moduleIds: 'named' } };
