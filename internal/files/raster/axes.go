package raster

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// list splits a value of the form {a,b,c}.
func list(value string) []string {
	inner, ok := strings.CutPrefix(strings.TrimSpace(value), "{")
	if !ok {
		return nil
	}
	entries := strings.Split(strings.TrimSuffix(inner, "}"), ",")
	for i := range entries {
		entries[i] = strings.TrimSpace(entries[i])
	}
	return entries
}

// extraAxisNames lists the axes along which the bands lie, such as time and depth, the slowest first.
func (n *plan) extraAxisNames() []string { return list(lookUp(n.items[""], "NETCDF_DIM_EXTRA")) }

// extraAxes returns the items that describe those axes for the chosen bands.
// They are regular if the bands are every combination of their steps, in order.
func (n *plan) extraAxes() (items []string, regular bool) {
	stride := 1
	for _, name := range slices.Backward(n.extraAxisNames()) {
		key := "NETCDF_DIM_" + name
		var labels, steps []string
		seen := map[string]bool{}
		for _, band := range n.bandItems {
			label := lookUp(band, key)
			if labels = append(labels, label); !seen[label] {
				steps, seen[label] = append(steps, label), true
			}
		}
		definition := list(lookUp(n.items[""], key+"_DEF"))
		if seen[""] || len(definition) != 2 {
			return nil, true // the bands do not tell, and there is nothing to lose
		}
		if len(n.extraAxisNames()) == 1 {
			steps = labels // a step may come twice
		}
		for i, label := range labels {
			if label != steps[i/stride%len(steps)] {
				return nil, n.allBands()
			}
		}
		stride *= len(steps)
		items = append(items, fmt.Sprintf("%s_DEF={%d,%s}", key, len(steps), definition[1]), fmt.Sprintf("%s_VALUES={%s}", key, strings.Join(steps, ",")))
	}
	if len(items) > 0 && stride != len(n.bands) {
		return nil, n.allBands()
	}
	return items, true
}

// followBands makes the dataset's list of extra axes that of the chosen bands.
func (n *plan) followBands(items []string) []string {
	axes, _ := n.extraAxes()
	if len(axes) == 0 && n.allBands() {
		return items
	} else if len(axes) == 0 {
		return without(items, "NETCDF_DIM_")
	}
	return merge(axes, items)
}

// even says whether a geotransform can stand for the values, allowing for the rounding of a float32.
func even(values []float64) bool {
	last := len(values) - 1
	for i := 1; i < last; i++ {
		step := (values[last] - values[0]) / float64(last)
		slack := 1e-3*math.Abs(step) + 0x1p-22*max(math.Abs(values[0]), math.Abs(values[last]))
		if math.Abs(values[i]-values[0]-float64(i)*step) > slack {
			return false
		}
	}
	return true
}

// checkAxes finds the axes of a netCDF variable that GDAL's georeferencing
// does not stand for. A netCDF output gets them, and any other a notice.
func (o *Output) checkAxes(n *plan) error {
	n.netCDF = o.driver.Description() == "netCDF"
	n.curvilinear = n.netCDF && lookUp(o.Creation, "WRITE_LONLAT") == "" && n.isCurvilinear()
	return n.with(0, func(ds gdal.Dataset) error {
		if ds.Format() != "netCDF" || len(ds.Files()) == 0 {
			return nil
		}
		variable := ds.Band(1).Item("NETCDF_VARNAME", "")
		if i := strings.LastIndex(ds.Description(), ":/"); i >= 0 && strings.HasSuffix(ds.Description(), "/"+variable) {
			variable = ds.Description()[i+1:]
		}
		axes, err := gdal.Axes(ds.Files()[0], variable)
		rows, columns := axes[0], axes[1]
		affine, arrays := ds.Place().Transform != nil, len(ds.Metadata("GEOLOCATION")) > 0
		if err != nil || rows.Values == nil && columns.Values == nil || affine && even(rows.Values) && even(columns.Values) {
			return nil //nolint:nilerr // the pixels can be read without the axes
		}
		// GDAL turns the rows over, unless it knows the axes and sees that they run from the top.
		known := affine || slices.IsSorted(rows.Values) || strings.HasPrefix(rows.Unit, "degree") && strings.HasPrefix(columns.Unit, "degree")
		fits := rows.Values == nil || len(rows.Values) == n.Bounds.Dy()
		switch {
		case n.netCDF && known && fits:
			slices.Sort(rows.Values)
			n.axes = axes
		case arrays: // they place every pixel
		case affine:
			o.source.notice("the axes %s and %s are not evenly spaced, and the output's are; a .nc keeps them as they are", rows.Name, columns.Name)
		default:
			o.source.notice("no geotransform stands for the axes %s and %s, and the output does not keep them", rows.Name, columns.Name)
		}
		return nil
	})
}

// keepAxes writes the axes and the coordinates into a netCDF file that GDAL has made from a dataset.
func (o *Output) keepAxes(n *plan, path string, from gdal.Dataset) error {
	axes, size := n.axes, from.Size()
	if axes[0].Values == nil && axes[1].Values == nil && !n.curvilinear {
		return nil
	}
	topDown := slices.Contains([]string{"NO", "FALSE", "OFF", "0"}, strings.ToUpper(lookUp(o.Creation, "WRITE_BOTTOMUP")))
	if rows := axes[0].Values; rows != nil {
		axes[0].Values = slices.Clone(rows[len(rows)-size.Y:]) // a trial has only the top
		if topDown {
			slices.Reverse(axes[0].Values)
		}
	}
	if axes[1].Values != nil {
		axes[1].Values = axes[1].Values[:min(size.X, len(axes[1].Values))]
	}
	written, err := readBack(path)
	if err != nil {
		return err
	}
	var variable string
	if len(written.bands) > 0 {
		variable = written.bands[0].Item("NETCDF_VARNAME", "")
	}
	written.discard()
	if err := gdal.SetAxes(path, variable, axes); err != nil || !n.curvilinear {
		return err
	}
	return n.keepCoordinates(path, variable, size, topDown)
}
