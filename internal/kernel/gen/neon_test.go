package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func allNEON(t *testing.T) string {
	t.Helper()
	text, err := neonFile(0, variantCount)
	conversions, other := neonConversions()
	if err = errors.Join(err, other); err != nil {
		t.Fatal(err)
	}
	return string(text) + string(conversions)
}

func TestEveryWordIsTheInstructionInItsComment(t *testing.T) {
	text := allNEON(t)
	words := regexp.MustCompile(`WORD \$0x(\w+) // (.*)`).FindAllStringSubmatch(text, -1)
	if len(words) == 0 || len(words) != strings.Count(text, "WORD") {
		t.Fatalf("%d of %d words have a comment", len(words), strings.Count(text, "WORD"))
	}
	var source strings.Builder
	for _, w := range words {
		source.WriteString(w[2] + "\n")
	}
	object := filepath.Join(t.TempDir(), "object")
	// Plain ARMv8.0 is what every arm64 processor runs.
	for _, args := range [][]string{{"as", "-march=armv8-a", "-o", object}, {"objcopy", "-O", "binary", object}} {
		cmd := exec.CommandContext(t.Context(), "aarch64-linux-gnu-"+args[0], args[1:]...)
		cmd.Stdin = strings.NewReader(source.String())
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s, of Debian's binutils-aarch64-linux-gnu: %v\n%s", args[0], err, out)
		}
	}
	built, err := os.ReadFile(object)
	if err != nil || len(built) != 4*len(words) {
		t.Fatalf("%d bytes for %d words: %v", len(built), len(words), err)
	}
	for i, w := range words {
		if want := fmt.Sprintf("%08x", binary.LittleEndian.Uint32(built[4*i:])); w[1] != want {
			t.Fatalf("%s is %s, not %s", w[2], want, w[1])
		}
	}
}

func TestNEONLeavesGosRegistersAlone(t *testing.T) {
	if line := regexp.MustCompile(`.*\bR(18|2[7-9]|3\d)\b.*`).FindString(allNEON(t)); line != "" {
		t.Error(line)
	}
}

func TestAKernelWithTooManyValuesIsRefused(t *testing.T) {
	for values, want := range map[int]error{32: nil, 33: errCrowded} {
		var l listing
		l.emit("crowded", target{set: setNEON, batch: 4}, func(f *frame) func() {
			g := f.plane("G")
			planes := make([]op, values)
			for i := range planes {
				planes[i] = g
			}
			return func() { f.storeAll(f.loadAll(planes), planes) }
		})
		if _, err := l.file(); !errors.Is(err, want) {
			t.Errorf("%d values: got %v, want %v", values, err, want)
		}
	}
}
