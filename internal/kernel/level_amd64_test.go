package kernel

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func tool(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%s", args, err, out)
	}
	return string(out)
}

// assembles says whether GNU as, held to some extensions, accepts the instructions of a function.
func assembles(t *testing.T, listing, extensions string) (string, bool) {
	var text strings.Builder
	remark := regexp.MustCompile(`#.*|<.*`)
	for line := range strings.Lines(listing) {
		// A branch names an address, which as cannot take back.
		if instruction := strings.TrimSpace(line); !strings.HasPrefix(instruction, "j") {
			text.WriteString(remark.ReplaceAllString(instruction, "") + "\n")
		}
	}
	cmd := exec.CommandContext(t.Context(), "as", "-march=generic64"+extensions, "-o", filepath.Join(t.TempDir(), "o"))
	cmd.Stdin = strings.NewReader(text.String())
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

// The generator checks its own text. This checks what Go's assembler made of it.
func TestBuiltKernelsStayWithinTheirLevels(t *testing.T) {
	const avx2 = "+avx2+fma"
	program, seen := filepath.Join(t.TempDir(), "program"), 0
	tool(t, "go", "test", "-c", "-o", program)
	var source []byte
	for _, name := range []string{"vector_amd64.s", "vector_penalty_amd64.s", "../convert/vector_amd64.s"} {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		source = append(source, text...)
	}
	all := tool(t, "objdump", "-d", "--no-show-raw-insn", "--no-addresses", program)
	for _, m := range regexp.MustCompile(`(?m)^TEXT ·(\w+)`).FindAllStringSubmatch(string(source), -1) {
		name, extensions := m[1], "+avx"
		_, listing, _ := strings.Cut(all, "."+name+".abi0>:\n")
		listing, _, _ = strings.Cut(listing, "\n\n")
		if strings.Contains(name, "AVX2") {
			extensions = avx2
		} else if strings.Contains(name, "AVX512") {
			extensions = avx2 + "+avx512f+avx512dq+avx512vl"
			if _, ok := assembles(t, listing, avx2); ok {
				t.Errorf("%s passes for AVX2, so this test sees nothing", name)
			}
		}
		if out, ok := assembles(t, listing, extensions); !ok || !strings.Contains(listing, "vzeroupper") {
			t.Errorf("%s is not within %s:\n%s", name, extensions, out)
		}
		seen++
	}
	if seen < 4*(int(opCount)+len(variants())) {
		t.Errorf("only %d functions were checked", seen)
	}
}
