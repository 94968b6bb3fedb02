// The limits of a job on Kubernetes.

/** A job's name is used as a label value on its pods, and label values have this limit. */
export const MAX_NAME_LENGTH = 63;
/** `kubectl apply` copies a job into an annotation, and annotations are limited to 256 KiB. */
export const MAX_INLINE_CHARACTERS = 200_000;
/** Bundles live in etcd, which the whole cluster depends on. */
export const MAX_BUNDLE_BYTES = 32 * 2 ** 20;
export const MAX_BUNDLE_PARTS = 200;
