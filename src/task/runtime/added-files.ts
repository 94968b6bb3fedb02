// The files that were added to the job, as this thread finds them.

/** From name to path. */
export const addedFiles = new Map<string, string>();
