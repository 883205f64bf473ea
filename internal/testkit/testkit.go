// Package testkit holds what the tests of several packages share. Importing it
// gives property tests a fixed seed, unless -rapid.seed names another.
package testkit

import (
	"flag"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

// Data returns the path of a third-party test file, or skips the test when
// ROFDD_TESTDATA does not name their folder.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("ROFDD_TESTDATA")
	if folder == "" {
		Lacks(t, name+"; set ROFDD_TESTDATA to the folder of third-party test images")
	}
	return filepath.Join(folder, name)
}

// Lacks skips a test that cannot run here, or fails it in continuous integration.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal("this test needs " + what)
	}
	t.Skip("this test needs " + what)
}

// Check checks a slow property on fewer cases than rapid would.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	checks := flag.Lookup("rapid.checks")
	if checks.Value.String() == checks.DefValue {
		_ = checks.Value.Set(strconv.Itoa(cases))                // a number
		defer func() { _ = checks.Value.Set(checks.DefValue) }() // and so is this
	}
	rapid.Check(t, property)
}
