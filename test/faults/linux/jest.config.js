// The suite that needs Linux namespaces, as root or where users may make them, with iproute2 and nftables.
module.exports = {
  ...require('../../../jest.config'),
  rootDir: '../../..',
  roots: [__dirname],
  testPathIgnorePatterns: [],
};
