package filetest

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
)

// Try copies a file of those bytes to its own format.
func Try(t *testing.T, suffix string, data []byte) error {
	folder := t.TempDir()
	c := Copy{In: filepath.Join(folder, "in"+suffix), Out: filepath.Join(folder, "out"+suffix)}
	if err := os.WriteFile(c.In, data, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := c.Run(t)
	return err
}

// Refused checks that each file is refused as bad input, in words that include its key.
func Refused(t *testing.T, suffix string, damaged map[string][]byte) {
	t.Helper()
	for want, data := range damaged {
		if err := Try(t, suffix, data); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

// Fuzz checks that any file is copied, or refused as bad input.
func Fuzz(f *testing.F, suffix string, damaged map[string][]byte, sound ...[]byte) {
	for _, data := range damaged {
		f.Add(data)
	}
	for _, data := range sound {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := Try(t, suffix, data); err != nil && fault.Status(err) != fault.BadInput {
			t.Fatal(err)
		}
	})
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var out bytes.Buffer
	stream := gzip.NewWriter(&out)
	_, _ = stream.Write(data) // a buffer does not fail
	_ = stream.Close()
	return out.Bytes()
}
