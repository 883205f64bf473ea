package files

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/files/array"
)

// summary gathers an array.Summary from the values as they are written.
type summary struct {
	mutex    *sync.Mutex
	channels []array.Range
	sums     *halo.Sums // count, sum and sum of squares
	keys     []string
	values   map[string][]string
}

var noRange = array.Range{Min: math.MaxFloat64, Max: -math.MaxFloat64}

func newSummary(h array.Header) summary {
	return summary{
		mutex: &sync.Mutex{}, channels: slices.Repeat([]array.Range{noRange}, h.Axis(array.C).Len),
		sums: halo.NewSums(3), values: map[string][]string{},
	}
}

func widen(r, by array.Range) array.Range {
	return array.Range{Min: min(r.Min, by.Min), Max: max(r.Max, by.Max)}
}

// add sums row by row, so that the totals do not depend on which rank has which row.
func (s *summary) add(channel, width int, values []float64) {
	r, rows := noRange, make([][3]float64, 0, len(values)/width)
	for row := range slices.Chunk(values, width) {
		var count, sum, squares float64
		for _, x := range row {
			if x < r.Min {
				r.Min = x
			}
			if x > r.Max {
				r.Max = x
			}
			if !math.IsNaN(x) {
				count, sum, squares = count+1, sum+x, squares+x*x
			}
		}
		rows = append(rows, [3]float64{count, sum, squares})
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.channels[channel] = widen(s.channels[channel], r)
	for _, row := range rows {
		for i, x := range row {
			s.sums.Add(i, x)
		}
	}
}

const boundKey = "ROFDD_RMS_BOUND"

// record keeps the different values that the fields have for each key, and of their bounds the largest.
func (s *summary) record(metadata []string) {
	for _, item := range metadata {
		key, value, _ := strings.Cut(item, "=")
		seen := s.values[key]
		if seen == nil {
			s.keys = append(s.keys, key)
		}
		if key == boundKey && seen != nil {
			old, _ := strconv.ParseFloat(seen[0], 64)
			if bound, _ := strconv.ParseFloat(value, 64); bound > old {
				seen[0] = value
			}
		} else if !slices.Contains(seen, value) && len(seen) < array.RecordWidth {
			s.values[key] = append(seen, value)
		}
	}
}

func (s *summary) total(t halo.Transport) array.Summary {
	total, sums := array.Summary{Range: noRange, Channels: s.channels}, make([]float64, 3)
	for _, theirs := range collective.Gather(t, s.channels) {
		for i, r := range theirs {
			total.Range, total.Channels[i] = widen(total.Range, r), widen(total.Channels[i], r)
		}
	}
	for i, r := range total.Channels {
		if r == noRange {
			total.Channels[i] = array.Range{}
		}
	}
	if s.sums.Reduce(t, sums); sums[0] > 0 {
		total.Mean = sums[1] / sums[0]
		total.Deviation = math.Sqrt(max(sums[2]/sums[0]-total.Mean*total.Mean, 0))
	} else {
		total.Range = array.Range{}
	}
	for _, key := range s.keys[:min(len(s.keys), array.RecordItems)] {
		item := key + "=" + strings.Join(s.values[key], " ")
		if len(item) > array.RecordWidth {
			item = item[:max(strings.LastIndex(item[:array.RecordWidth-3], " "), len(key)+1)] + " ..."
		}
		total.Record = append(total.Record, item)
	}
	return total
}
