// The suite that needs real servers, which servers/install fetches: an S3 store, HDFS, PostgreSQL and Spark.
module.exports = {
  ...require('../../jest.config'),
  rootDir: '../..',
  roots: [__dirname],
  testPathIgnorePatterns: [],
  testTimeout: 480_000,
  maxWorkers: 2,
};

// Every client is given its endpoint and credentials. This keeps one that was not from asking a metadata service.
process.env.AWS_EC2_METADATA_DISABLED = 'true';
