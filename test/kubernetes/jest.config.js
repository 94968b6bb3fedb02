// The suite that needs a cluster: KUBECONFIG as an administrator, kubectl, helm, and the images of support/cluster.ts.
const { transform } = require('../../jest.config.js');

module.exports = {
  testMatch: ['**/*.test.ts'],
  modulePathIgnorePatterns: ['/fixtures/'],
  transform,
  globalSetup: './support/start-api-proxy.ts',
  globalTeardown: './support/stop-api-proxy.ts',
  // Each file installs a release of its own, and they take turns at owning the CRD.
  maxWorkers: 1,
  maxConcurrency: 4,
  testTimeout: 300_000,
};
