package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// volume writes in.npy, of bytes, with two flat halves under noise.
func (b *bench) volume(depth, height, width int) {
	data := fmt.Appendf([]byte("\x93NUMPY\x01\x00\x76\x00"), "%-117s\n", fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%d, %d, %d), }", depth, height, width))
	for i := range depth * height * width {
		x, y, z := i%width, i/width%height, i/width/height
		data = append(data, byte(60+100*(2*x/width)+(x*x*31+y*y*17+z*z*13+x*y+y*z*7+x*z*3)%41))
	}
	b.write("in.npy", string(data))
}

func (b *bench) expectSameBytes(first, second string) {
	b.Helper()
	if !bytes.Equal(b.read(first), b.read(second)) {
		b.Errorf("%s and %s differ", first, second)
	}
}

func TestMPIAVolumeIsTheSameOnAnyRanksAndGrid(t *testing.T) {
	b := newBench(t)
	b.volume(20, 24, 28)
	const line = "denoise in.npy --overwrite --type Float32 --spacing 2,1,1 --clean in.npy "
	b.rofdd(0, line+"want.npy --threads 1 --preview want.png").expect(0, "taken as ZYX", "3-D with spacing 2,1,1, grid 1x1x1", "PSNR")
	for flag, grid := range map[string][]int{"3x2x2": {3, 2, 2}, "2x2": {1, 2, 2}} {
		b.rofdd(3, line+"got.npy --threads 1 --preview got.png --report r.json --grid "+flag).expect(0)
		b.expectSameBytes("got.npy", "want.npy")
		b.expectSameBytes("got.png", "want.png")
		if r := b.report("r.json"); r.Depth != 20 || r.Height != 24 || !slices.Equal(r.Grid, grid) || !slices.Equal(r.Spacing, []float64{2, 1, 1}) || len(r.Solves) != 1 {
			t.Errorf("%+v", r)
		}
	}
	// The longest side, of 20 slices that are 2 apart, gets 384 pixels in two of the cuts.
	if picture, err := png.DecodeConfig(bytes.NewReader(b.read("got.png"))); err != nil || picture.Height != 230+2*384+4*20+8 {
		t.Errorf("the preview is %+v, %v", picture, err)
	}
}

func TestMPIAVolumeInBoundedMemoryGivesTheVoxelsOfMemory(t *testing.T) {
	b := newBench(t)
	b.volume(160, 200, 200)
	const line = "denoise in.npy --alpha 10 --threads 1 --tol 0 --max-iter 12 "
	b.rofdd(0, line+"want.npy").expect(0)
	b.rofdd(2, line+"got.npy --scratch elsewhere"+b.leastMemory(2, line+"got.npy")).expect(0, "a volume needs", "solved in tiles")
	b.expectSameBytes("got.npy", "want.npy")
}

func TestMPIAStoredCheckpointOfAVolumeResumes(t *testing.T) {
	b := newBench(t)
	b.volume(6, 7, 8)
	b.check(os.CopyFS(b.path("stored"), os.DirFS("testdata/checkpoint-1-volume")))
	const line = "denoise in.npy --type Float32 --alpha 2 --spacing 2,1,1 --kernel go --tol 0 --max-iter 20000 --threads 1 "
	b.rofdd(0, line+"out.npy --checkpoint stored --spacing 3,1,1").expect(2, `its --spacing is "2,1,1"`)
	b.rofdd(0, line+"out.npy --checkpoint stored --grid 2x1").expect(2, "its grid is 2x1x1")
	b.rofdd(2, line+"out.npy --checkpoint stored").expect(0, "resuming from stored: band 1, iteration")
	b.expectUnbroken(b.voxels("out.npy"), "61e4453664f804fdd0f1ae42e00ffebdf91926b0b6b51f175e9f0d25c9cc83d4")
}

func TestALongStackIsSummedUp(t *testing.T) {
	b := newBench(t)
	b.volume(40, 16, 16)
	if out := b.rofdd(0, "denoise in.npy out.npy --dims 2 --alpha 10 --threads 1").expect(0, "40 slices: alpha 10"); strings.Count(out, "alpha") != 1 {
		t.Error(out)
	}
}

func TestMPIWhatAVolumeCannotHaveIsRefusedOnEveryRank(t *testing.T) {
	b := newBench(t)
	b.volume(6, 7, 8)
	b.write("cut.npy", string(b.read("in.npy")[:200]))
	for line, message := range map[string]string{
		"in.npy out.npy --axes TZYX":                 "names 4 axes",
		"in.npy out.npy --axes ZZX":                  "a letter for each axis",
		"in.npy out.npy --dims 4":                    "it must be 2",
		"in.npy out.npy --spacing 2,1":               "three numbers",
		"in.npy out.npy --bands 1":                   "--bands picks",
		"in.npy out.npy --grid 7x1x1":                "finer than the volume",
		"in.npy out.npy --grid 2x1x1 --dims 2":       "cuts along depth",
		"in.npy out.npy --report in.npy --overwrite": "named for two purposes",
		"in.npy out.png":                             "cannot be written",
		"cut.npy out.npy":                            "cut.npy",
	} {
		ranks := 0
		if strings.Contains(line, "--report") || strings.Contains(line, "cut") || strings.Contains(line, "--spacing") {
			ranks = 2
		}
		b.rofdd(ranks, "denoise "+line).expect(2, message)
	}
	if left := b.list(); left != "cut.npy in.npy" {
		t.Error(left)
	}
}

// voxels reads a file of NumPy's that holds float32.
func (b *bench) voxels(name string) (values []float64) {
	_, data, _ := bytes.Cut(b.read(name), []byte("\n"))
	for word := range slices.Chunk(data, 4) {
		values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(word))))
	}
	return values
}
