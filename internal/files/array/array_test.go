package array_test

import (
	"bytes"
	"os"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
	"github.com/rofdd/rofdd/internal/testkit"
)

// drawHeader sometimes has an axis long enough for gaps that are not bridged, and for several blocks.
func drawHeader(t *rapid.T, most int) array.Header {
	h := array.Header{Coding: sample.Coding{Type: sample.Of("UInt32")}}
	kinds := rapid.Permutation([]array.Kind("TCZYX")).Draw(t, "kinds")
	for _, k := range kinds[:rapid.IntRange(1, 5).Draw(t, "axes")] {
		h.Axes = append(h.Axes, array.Axis{Kind: k, Len: rapid.IntRange(1, 4).Draw(t, "length")})
	}
	long := &h.Axes[rapid.IntRange(0, len(h.Axes)-1).Draw(t, "long axis")]
	long.Len += rapid.SampledFrom([]int{0, 0, 0, 0, 100, 2000, most}).Draw(t, "more values") / (h.Whole().Len() / long.Len)
	return h
}

func drawSlab(t *rapid.T, shape []int) (s array.Slab) {
	for _, n := range shape {
		start, count := 0, n
		if rapid.Bool().Draw(t, "part") {
			start = rapid.IntRange(0, n-1).Draw(t, "start")
			count = rapid.IntRange(1, n-start).Draw(t, "count")
		}
		s.Start, s.Count = append(s.Start, start), append(s.Count, count)
	}
	return s
}

// places lists where the values of a slab lie in an array of a shape, visiting its axes in an order.
func places(shape []int, s array.Slab, order []int) []float64 {
	list, at := make([]float64, s.Len()), make([]int, len(shape))
	for n := range list {
		rest, place := n, 0
		for _, i := range slices.Backward(order) {
			at[i], rest = s.Start[i]+rest%s.Count[i], rest/s.Count[i]
		}
		for i, length := range shape {
			place = place*length + at[i]
		}
		list[n] = float64(place)
	}
	return list
}

// counting is an array in which each value is its place.
type counting struct{ *array.Flat }

func (counting) Files() []string   { return nil }
func (counting) Notices() []string { return nil }

func put(p array.Place, data []byte, place int, value uint32) {
	if p.Flipped {
		value ^= 1 << 31
	}
	p.Order().PutUint32(data[int(p.Offset)+4*place:], value)
}

func drawFile(t *rapid.T, folder string, most int) (counting, []byte) {
	f := &array.Flat{Head: drawHeader(t, most), Place: array.Place{
		Offset: rapid.Int64Range(0, 9).Draw(t, "offset"), BigEndian: rapid.Bool().Draw(t, "big"), Flipped: rapid.Bool().Draw(t, "flipped"),
	}}
	data := make([]byte, f.End())
	for i := range f.Head.Whole().Len() {
		put(f.Place, data, i, uint32(i))
	}
	var err error
	if f.File, err = os.CreateTemp(folder, ""); err == nil {
		_, err = f.File.Write(data)
	}
	if err != nil {
		t.Fatal(err)
	}
	return counting{f}, data
}

func TestFlatReadsAndWritesASlabAndNothingElse(t *testing.T) {
	folder := t.TempDir()
	testkit.Check(t, 120, func(t *rapid.T) {
		f, data := drawFile(t, folder, 140_000)
		defer f.Close()
		shape := f.Head.Shape()
		s := drawSlab(t, shape)
		want, got := places(shape, s, array.InOrder(len(shape))), make([]float64, s.Len())
		if err := f.Read(s, got); err != nil || !slices.Equal(got, want) {
			t.Fatalf("reading %v of %v: %v", s, shape, err)
		}
		var streamed bytes.Buffer
		if err := f.Stream(&streamed, f); err != nil || !bytes.Equal(streamed.Bytes(), data[f.Offset:]) {
			t.Fatalf("streaming %v: %v", shape, err)
		}
		for i, place := range want {
			got[i] += 1 << 24
			put(f.Place, data, int(place), uint32(got[i]))
		}
		if err := f.Write(s, got); err != nil {
			t.Fatal(err)
		}
		if written, _ := os.ReadFile(f.File.Name()); !bytes.Equal(written, data) {
			t.Fatalf("writing %v of %v", s, shape)
		}
	})
}

func TestWritersOfOtherPixelsDoNotUndoEachOther(t *testing.T) {
	folder := t.TempDir()
	testkit.Check(t, 100, func(t *rapid.T) {
		f, _ := drawFile(t, folder, 5000)
		defer f.Close()
		field := drawSlab(t, f.Head.Shape())
		block := slices.Clone(field.Count)
		for i, a := range f.Head.Axes {
			if a.Kind != array.T && a.Kind != array.C {
				block[i] = (block[i] + 1) / 2
			}
		}
		var writers sync.WaitGroup
		for part := range field.Blocks(block) {
			writers.Go(func() {
				if err := f.Write(part, slices.Repeat([]float64{1 << 30}, part.Len())); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		got := make([]float64, field.Len())
		if err := f.Read(field, got); err != nil || slices.Min(got) != 1<<30 {
			t.Fatalf("%v of %v: %v", field, f.Head.Axes, err)
		}
	})
}

func TestBlocksCoverASlabOnce(t *testing.T) {
	testkit.Check(t, 200, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 7), 1, 4).Draw(t, "shape")
		s, order, most := drawSlab(t, shape), array.InOrder(len(shape)), rapid.IntRange(1, 99).Draw(t, "most")
		var got, firsts []float64
		for block := range s.Blocks(array.BlockShape(s.Count, most, rapid.Permutation(order).Draw(t, "order"))) {
			if block.Len() > most {
				t.Fatalf("%v has more than %d values", block, most)
			}
			part := places(shape, block, order)
			got, firsts = append(got, part...), append(firsts, part[0])
		}
		if slices.Sort(got); !slices.Equal(got, places(shape, s, order)) || !slices.IsSorted(firsts) {
			t.Fatalf("%v is cut into %v, from %v", s, got, firsts)
		}
	})
}

func TestTransposeAndSpoolPutTheAxesInOrder(t *testing.T) {
	folder := t.TempDir()
	testkit.Check(t, 100, func(t *rapid.T) {
		f, _ := drawFile(t, folder, 600_000)
		shape := f.Head.Shape()
		s, order := drawSlab(t, shape), rapid.Permutation(array.InOrder(len(shape))).Draw(t, "order")
		spool := array.Spool(f, order, folder)
		defer spool.Close()
		want, got := places(shape, s, order), make([]float64, s.Len())
		if !slices.Equal(array.Transpose(places(shape, s, array.InOrder(len(shape))), s.Count, order), want) {
			t.Fatalf("transposing %v to %v", s, order)
		}
		if err := spool.Read(array.Slab{Start: array.Pick(s.Start, order), Count: array.Pick(s.Count, order)}, got); err != nil || !slices.Equal(got, want) {
			t.Fatalf("spooling %v of %v to %v: %v", s, shape, order, err)
		}
	})
}
