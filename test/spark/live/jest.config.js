// The suite that needs Java and Python.
module.exports = {
  ...require('../../../jest.config'),
  rootDir: '../../..',
  roots: [__dirname],
  testPathIgnorePatterns: [],
};
