/* Denoises a square in noise.
 *
 *     cc example.c $(pkg-config --cflags --libs rofdd) && ./a.out
 */
#include <rofdd.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 256 };

static float clean(int y, int x) { return abs(y - SIDE / 2) < 60 && abs(x - SIDE / 2) < 60 ? 0.8f : 0.2f; }

static double squared_error(float image[SIDE][SIDE]) {
	double sum = 0;
	for (int y = 0; y < SIDE; y++)
		for (int x = 0; x < SIDE; x++) sum += (image[y][x] - clean(y, x)) * (image[y][x] - clean(y, x));
	return sum;
}

int main(void) {
	static float noisy[SIDE][SIDE], smooth[SIDE][SIDE];
	for (int y = 0; y < SIDE; y++)
		for (int x = 0; x < SIDE; x++) noisy[y][x] = clean(y, x) + 0.3f * ((float)rand() / (float)RAND_MAX - 0.5f);

	const char *options[] = {"alpha=10", "tol=1e-4", NULL};
	rofdd_problem problem = {
		.version = ROFDD_VERSION,
		.height = SIDE,
		.width = SIDE,
		.input = {.data = noisy, .type = ROFDD_FLOAT32},
		.output = {.data = smooth, .type = ROFDD_FLOAT32},
		.options = options,
	};
	rofdd_job job;
	rofdd_start(&job, &problem);
	int code = rofdd_wait(&job, ROFDD_FOREVER);
	if (code == ROFDD_DONE) {
		printf("%s, within %.2g RMS of the minimiser\n", job.results[0].status, job.results[0].rms_bound);
		printf("the squared error is %.0f times smaller\n", squared_error(noisy) / squared_error(smooth));
	} else {
		fprintf(stderr, "%s\n", job.message);
	}
	rofdd_end(&job);
	return code;
}
