# One image for the operator, drivers and executors. To extend it, install packages and copy jobs into /app.

FROM node:24-slim AS build
WORKDIR /opt/chert
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY src src
RUN npm run build && chmod +x dist/cli/main.js dist/cli/kubernetes/pod/main.js

FROM node:24-slim AS dependencies
WORKDIR /opt/chert
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --omit=dev

FROM node:24-slim
RUN ln -s /opt/chert/dist/cli/main.js /usr/local/bin/chert \
  && ln -s /opt/chert/dist/cli/kubernetes/pod/main.js /usr/local/bin/chert-pod \
  && install -d -o 1000 -g 1000 /app
COPY --from=dependencies /opt/chert /opt/chert
COPY proto /opt/chert/proto
COPY --from=build /opt/chert/dist /opt/chert/dist
ENV NODE_PATH=/app/node_modules
# Has glibc give freed buffers back, so that an executor stays within its memory.
ENV MALLOC_ARENA_MAX=2 MALLOC_MMAP_THRESHOLD_=262144 MALLOC_TRIM_THRESHOLD_=1048576
WORKDIR /app
# A number, because Kubernetes can't tell from a name that the user is not root.
USER 1000
CMD ["chert", "--help"]
