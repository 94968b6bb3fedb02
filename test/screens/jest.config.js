// The suite that needs Chromium, and util-linux's `script` for a terminal.
module.exports = {
  ...require('../../jest.config'),
  rootDir: '../..',
  roots: [__dirname],
  testPathIgnorePatterns: [],
};
