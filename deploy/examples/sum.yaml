# The smallest job: its source is in the resource, and all else is left to the defaults.
apiVersion: chert.dev/v1
kind: ChertJob
metadata:
  name: sum
spec:
  main:
    inline: |
      import { Context } from 'chert';
      console.log(await new Context().range(0, 1000).sum());
