/* rofdd: total-variation denoising of arrays, with a proven bound on its error.
 *
 *     rofdd_job job;
 *     rofdd_start(&job, &problem);
 *     if (rofdd_wait(&job, ROFDD_FOREVER) != ROFDD_DONE) puts(job.message);
 *     rofdd_end(&job);
 *
 * Any number of jobs may run at once. Each is used by one thread at a time.
 * Compile and link with the flags of `pkg-config --cflags --libs rofdd`. */
#ifndef ROFDD_H
#define ROFDD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A later library serves the structures of every earlier version. */
#define ROFDD_VERSION 1

/* What rofdd_wait returns. The first four are the exit statuses of the command. */
enum {
	ROFDD_DONE = 0,
	ROFDD_FAILED = 1,
	ROFDD_INVALID = 2, /* a bad problem, option or pixel */
	ROFDD_SHORT = 3,   /* all is written and the bounds hold, but the tolerance is not reached */
	ROFDD_NO_MEMORY = 4,
	ROFDD_RUNNING = 5
};

/* The types of values. */
enum {
	ROFDD_UINT8 = 1, ROFDD_INT8, ROFDD_UINT16, ROFDD_INT16, ROFDD_UINT32, ROFDD_INT32,
	ROFDD_UINT64, ROFDD_INT64, ROFDD_FLOAT32, ROFDD_FLOAT64
};

typedef struct {
	void *data; /* the first value */
	int type;
	int swapped; /* not zero if the byte order is not the machine's */
	/* The bytes to the next channel, slice, row and column. NULL means packed in that order. */
	const ptrdiff_t *strides;
} rofdd_array;

typedef struct {
	int version; /* ROFDD_VERSION */
	/* Channels and depth may be zero, which means 1. */
	size_t channels, depth, height, width;
	/* The output lies just where the input does, or apart from it. It has the input's units. */
	rofdd_array input, output;
	/* If it has data, a pixel is a hole where this is not zero. So is one that is NaN or infinite. */
	rofdd_array mask;
	/* The command's flags without their dashes, such as "alpha=10", up to a NULL. NULL means none. */
	const char *const *options;
} rofdd_problem;

typedef struct {
	const char *status;  /* converged, completed, iteration_limit, stalled or unchanged */
	const char *options; /* that repeat what was estimated, a line each */
	const char *notes;   /* why it is unchanged, and what would do better, a line each */
	double alpha, scale;
	double sigma;     /* the noise that alpha was chosen for, or zero */
	double rms_bound; /* on the RMS distance to the true minimiser */
	double relative_gap;
	int64_t iterations;
} rofdd_result;

typedef struct {
	/* The last check of the stopping rule, and a guess at the share of all work that is done. */
	int64_t channel, iterations;
	double relative_gap, fraction;
	/* One for each channel after ROFDD_DONE or ROFDD_SHORT, until rofdd_end. Otherwise NULL. */
	const rofdd_result *results;
	/* The cause and the way out, after any code but ROFDD_DONE and ROFDD_RUNNING. */
	char message[1024];
	uintptr_t reserved[4];
} rofdd_job;

/* Returns the latest ROFDD_VERSION that the library serves. */
int rofdd_version(void);

/* Starts a job on threads of its own. Only the arrays' values must outlive this call, until
 * rofdd_end. Any error comes from rofdd_wait. */
void rofdd_start(rofdd_job *job, const rofdd_problem *problem);

#define ROFDD_FOREVER (-1.0)

/* Waits until the job is over, and returns its code. Given seconds from zero up, it returns
 * ROFDD_RUNNING after those, or at the next check if that is sooner. */
int rofdd_wait(rofdd_job *job, double seconds);

/* Breaks off a job that is still running, which leaves its output part written, and frees it. */
void rofdd_end(rofdd_job *job);

#ifdef __cplusplus
}
#endif

#endif
