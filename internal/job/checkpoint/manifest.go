package checkpoint

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/rofdd/rofdd/internal/denoise/joint"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
)

// format is the version of the manifest, and of the files that it lists.
const format = 1

const manifestName = "checkpoint.json"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Identity names the input and each setting that shapes the pixels.
type Identity map[string]string

// Band is a solve that has been saved, finished or not.
type Band struct {
	Solve  report.Solve `json:"solve"`
	Folder string       `json:"folder"`    // empty for a band that needs no solving
	CRCs   []int64      `json:"checksums"` // CRC-32C of the file of each subdomain
}

// Group is the bands that are denoised together, with their models. It is empty where none can be.
type Group struct {
	Bands []report.Solve `json:"bands,omitempty"`
	Basis *joint.Basis   `json:"basis,omitempty"`
}

// Grid is a grid as the manifest has it.
type Grid struct {
	Rows, Cols int
	Slabs      int `json:",omitempty"` // zero means 1
}

// GridOf returns the grid of a layout.
func GridOf(l geom.Layout) Grid {
	g := Grid{Rows: l.Grid().Y, Cols: l.Grid().X}
	if l.Axes() == 3 {
		g.Slabs = l.Grid().Z
	}
	return g
}

// Boxes is the reverse of GridOf.
func (g Grid) Boxes() geom.Grid { return geom.Grid{X: g.Cols, Y: g.Rows, Z: max(g.Slabs, 1)} }

// Progress is all that a job has done.
type Progress struct {
	Identity   Identity       `json:"identity"`
	Grids      []Grid         `json:"grids"` // of each page
	Kernel     string         `json:"kernel"`
	Generation int            `json:"generation"` // counts the saves
	Bands      []Band         `json:"bands"`
	History    []report.Check `json:"history"`
	Groups     map[int]Group  `json:"groups,omitempty"` // by the number of fields before their batch
	// ByChannel says that the batches are the channels of each slice and time, and not the bands of each page.
	ByChannel bool `json:"by_channel,omitempty"`
}

type manifest struct {
	Format   int             `json:"format"`
	Checksum uint32          `json:"checksum"` // CRC-32C of the bytes of Progress
	Progress json.RawMessage `json:"progress"`
}

func (p *Progress) encode() ([]byte, error) {
	body, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	return json.Marshal(manifest{format, crc32.Checksum(body, castagnoli), body})
}

func (p *Progress) decode(data []byte) error {
	var m manifest
	switch err := json.Unmarshal(bytes.TrimSpace(data), &m); {
	case err == nil && m.Format > format:
		return fmt.Errorf("has format %d, from a later release", m.Format)
	case err != nil || m.Format != format || m.Checksum != crc32.Checksum(m.Progress, castagnoli) || json.Unmarshal(m.Progress, p) != nil:
		return errors.New("is damaged in " + manifestName)
	}
	return nil
}

// differs names the first thing in which a job is not the saved one.
func (saved Identity) differs(now Identity) error {
	both := maps.Clone(now)
	maps.Copy(both, saved)
	for _, key := range slices.Sorted(maps.Keys(both)) {
		if saved[key] != now[key] {
			return fmt.Errorf("is of another job: its %s is %q, and this one's is %q", key, saved[key], now[key])
		}
	}
	return nil
}
