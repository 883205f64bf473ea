package tiff

import (
	"cmp"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// MetaMorph's tags count records of 32-bit numbers.
const (
	settingsTag = 33628 // a key, and a value or its offset
	planesTag   = 33629 // the distance along Z as a ratio, and the day and millisecond of its making and of its last change
)

func (f *file) readMetaMorph() error {
	f.flavour = metaMorph
	planes, err := f.planesOf()
	if err != nil {
		return err
	}
	across, unit := f.calibration()
	along := f.alongPlanes(len(planes))
	if along.Kind == array.Z && along.Step > 0 {
		along.Unit = "micron" // the stage's, whatever the unit of the pixels
	}
	if err := f.settle(planes, along); err != nil {
		return err
	}
	for i, k := range []array.Kind{array.X, array.Y} {
		if a := &f.head.Axes[f.head.Index(k)]; across[i] > 0 {
			a.Step, a.Unit = across[i], unit
		}
	}
	return nil
}

// words returns the numbers in some bytes.
func (f *file) words(data []byte) []int64 { return f.Values(ifd.Entry{Type: ifd.Long, Data: data}) }

func ratio(terms []int64) float64 {
	if len(terms) < 2 {
		return 0
	}
	return array.Step(float64(int32(terms[0])) / float64(int32(terms[1])))
}

// alongPlanes takes planes that lie apart for slices, and else those of different times for frames.
func (f *file) alongPlanes(count int) array.Axis {
	var distances, waits []float64
	records := slices.Collect(slices.Chunk(f.words(f.Records(f.first.Get(planesTag), 24)), 6))
	for i := 1; i < len(records) && len(records) == count; i++ {
		now, before := records[i], records[i-1]
		distances, waits = append(distances, ratio(now)), append(waits, float64(86400_000*(now[2]-before[2])+now[3]-before[3])/1000)
	}
	switch {
	case len(distances) > 0 && slices.Min(distances) > 0:
		return array.Axis{Kind: array.Z, Len: count, Step: evenStep(distances)}
	case len(waits) > 0 && slices.Min(waits) > 0:
		return array.Axis{Kind: array.T, Len: count, Step: evenStep(waits), Unit: "s"}
	}
	return array.Axis{Len: count}
}

// evenStep returns the middle one of some steps, or zero if they differ by more than a twentieth.
func evenStep(steps []float64) float64 {
	if slices.Sort(steps); math.Abs(steps[len(steps)-1]/steps[0]-1) > 0.05 {
		return 0
	}
	return steps[len(steps)/2]
}

// calibration returns the steps along X and Y, if it is switched on.
func (f *file) calibration() (steps [2]float64, unit string) {
	const on, x, y, units = 3, 4, 5, 6
	settings := map[int64]int64{}
	for pair := range slices.Chunk(f.words(f.Records(f.first.Get(settingsTag), 8)), 2) {
		settings[pair[0]] = pair[1]
	}
	if length := f.words(f.Beyond(settings[units], 4)); len(length) > 0 {
		unit = ifd.Entry{Data: f.Beyond(settings[units]+4, min(length[0], 64))}.Text()
	}
	if unit = cmp.Or(map[string]string{"\xb5m": "µm"}[unit], unit); settings[on] == 0 || array.Metres(unit) == 0 {
		return steps, ""
	}
	return [2]float64{ratio(f.words(f.Beyond(settings[x], 8))), ratio(f.words(f.Beyond(settings[y], 8)))}, unit
}
