// The files that were added to the job, and where this thread can read them.

/** Maps each file's name to its local path. */
export const addedFiles = new Map<string, string>();
