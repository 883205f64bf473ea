package nifti

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/stage"
)

var pairEnding = regexp.MustCompile(`(?i)\.(hdr|img)(\.gz)?$`)

// partner returns the file with that ending of the pair that a path names, or "".
func partner(path, ending string) string {
	at := pairEnding.FindStringIndex(path)
	if at == nil {
		return ""
	}
	if strings.HasPrefix(strings.ToLower(path[at[0]:]), ending) {
		return path
	}
	for _, end := range []string{ending + path[at[0]+len(ending):], ending, ending + ".gz"} {
		for _, name := range []string{path[:at[0]] + end, path[:at[0]] + strings.ToUpper(end)} {
			if stage.Exists(name) {
				return name
			}
		}
	}
	return ""
}

// pairHeader returns the .hdr of the pair that a path names, or "" if it names none, or that of another format.
func pairHeader(path string) string {
	if path = partner(path, ".hdr"); path != "" {
		if h, err := parse(array.NewProbe(array.Name{Path: path}).Start); err == nil && !h.single() {
			return path
		}
	}
	return ""
}

// mostPairHeader is the longest .hdr, with its extensions.
const mostPairHeader = 16 << 20

// openPair reads the header now, and the values from the .img.
func (f *file) openPair(path, scratch string) error {
	in, err := array.OpenInput(f.pair, scratch)
	if err != nil {
		return err
	}
	defer in.Close()
	data, err := in.Start(mostPairHeader + 1)
	if err == nil {
		f.header, err = parse(data)
	}
	values := partner(path, ".img")
	switch {
	case err != nil:
		return err
	case !f.header.has("ni"):
		return fmt.Errorf("it is an Analyze 7.5 pair, which does not say how it is oriented; convert it with nib-convert %q new.nii", f.pair)
	case len(data) > mostPairHeader:
		return errors.New("its .hdr is absurdly long; the file is damaged, so get it again")
	case values == "":
		return errors.New("it is the header of a NIfTI pair, and the .img with the values is missing; put that beside it")
	}
	// In a single file, the values start after the extender at the earliest, and at a multiple of 16.
	end := (max(len(data), len(f.header.data)+extender) + 15) / 16 * 16
	f.joined = io.NewSectionReader(bytes.NewReader(append(data, make([]byte, end-len(data))...)), 0, int64(end))
	return f.Open(values, scratch, f.describe)
}

func (f *file) Files() []string {
	if f.pair != "" {
		return append(f.Run.Files(), f.pair)
	}
	return f.Run.Files()
}
