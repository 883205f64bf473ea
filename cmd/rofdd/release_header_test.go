package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// headerChecks returns C that compiles only after a header that keeps the constants, structures and functions of a released one.
// scripts/check-install.sh runs a program that is built with the released one.
func headerChecks(released string) string {
	released = regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(released, "")
	find := func(pattern, text string) [][]string {
		return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
	}
	var c strings.Builder
	c.WriteString("#define HOLDS(x) _Static_assert(x, #x);\n")
	for _, m := range find(`#define (ROFDD_\w+) (.+)`, released) {
		relation := "=="
		if m[1] == "ROFDD_VERSION" {
			relation = ">="
		}
		fmt.Fprintf(&c, "HOLDS(%s %s %s)\n", m[1], relation, m[2])
	}
	for _, enum := range find(`enum \{[^}]*\};`, released) {
		fmt.Fprintln(&c, strings.ReplaceAll(enum[0], "ROFDD_", "OLD_ROFDD_"))
		for _, m := range find(`ROFDD_\w+`, enum[0]) {
			fmt.Fprintf(&c, "HOLDS((int)%s == (int)OLD_%[1]s)\n", m[0])
		}
	}
	for _, s := range find(`typedef struct (\{[^}]*\}) (\w+);`, released) {
		fmt.Fprintf(&c, "typedef struct %s old_%s;\nHOLDS(sizeof(%[2]s) == sizeof(old_%[2]s))\n", s[1], s[2])
		for _, m := range find(`(\w+)(\[\d+\])?[,;]`, s[1]) {
			fmt.Fprintf(&c, "HOLDS(offsetof(%s, %s) == offsetof(old_%[1]s, %[2]s))\n", s[2], m[1])
			fmt.Fprintf(&c, "HOLDS(__builtin_types_compatible_p(typeof(((%s *)0)->%s), typeof(((old_%[1]s *)0)->%[2]s)))\n", s[2], m[1])
		}
	}
	for _, m := range find(`(?m)^\w+ (rofdd_\w+)\(.*\);`, released) {
		fmt.Fprintf(&c, "HOLDS(sizeof(&%s))\n%s\n", m[1], m[0])
	}
	return c.String()
}

func TestTheReleasedHeaderStillHolds(t *testing.T) {
	b := newBench(t)
	released, err := os.ReadFile("testdata/release-2/rofdd.h")
	b.check(err)
	today, err := os.ReadFile("../librofdd/rofdd.h")
	b.check(err)
	compile := func(header string) *process {
		b.write("check.c", header+headerChecks(string(released)))
		return b.start("cc", "-std=gnu11", "-fsyntax-only", "check.c")
	}
	compile(string(today)).expect(0)
	for old, edited := range map[string]string{
		"(-1.0)":                     "(-2.0)",
		"ROFDD_UINT16, ROFDD_INT16":  "ROFDD_INT16, ROFDD_UINT16",
		"depth, height":              "height, depth",
		"int64_t iterations":         "double iterations",
		"uintptr_t reserved[4];":     "uintptr_t reserved[4], more;",
		"double seconds":             "float seconds",
		"int rofdd_version(void);\n": "",
	} {
		if compile(strings.Replace(string(released), old, edited, 1)).wait() == 0 {
			t.Errorf("%q in place of %q goes unnoticed", edited, old)
		}
	}
}
