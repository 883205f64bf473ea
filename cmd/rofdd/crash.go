package main

/*
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void fail(int signal) { _exit(1); }

// This runs before Go starts. After its trace, a crashing runtime passes SIGABRT on to the handler
// that it found. With none, it would dump a core of all the pixels, or exit with 2 as process 1.
__attribute__((constructor)) static void catch_crashes(void) {
	const char *wanted = getenv("GOTRACEBACK");
	struct sigaction action = {.sa_handler = fail, .sa_flags = SA_ONSTACK};
	if (!wanted || strcmp(wanted, "crash")) sigaction(SIGABRT, &action, 0);
}
*/
import "C"

import "runtime/debug"

// Left to itself, Go ends a panic or a fatal signal with status 2, which here means bad input.
func init() { debug.SetTraceback("crash") }
