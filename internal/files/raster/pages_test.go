package raster_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files/raster"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

func TestEachPageKeepsItsOwnPixelsMaskAndMetadata(t *testing.T) {
	d := newDesk(t, 40)
	for i, mask := range []string{"", `<MaskBand><VRTRasterBand dataType="Byte">` + deskSource("holed.tif") + `</VRTRasterBand></MaskBand>`, ""} {
		place := []string{"", "", deskUTM}[i]
		d.vrt("in.vrt", []string{"Byte", "UInt16", "Float32"}[i], deskItems("", fmt.Sprint("PAGE=", i+1))+place+mask, "")
		d.translate(fmt.Sprint(i+1, ".tif"), "GTiff")
		d.translate("pages.tif", "GTiff", "ENDIANNESS=BIG", fmt.Sprint("APPEND_SUBDATASET=", i > 0))
	}
	t.Chdir(d.dir)
	for _, options := range []string{"", "COMPRESS=LZW BIGTIFF=YES BLOCKXSIZE=16"} {
		d.must(os.RemoveAll("out.tif"))
		d.must(storeCopy(t, "pages.tif out.tif "+options))
		s, err := raster.Open("out.tif", nil)
		d.must(err)
		d.equal("pages", len(s.Pages), 3)
		for i, p := range s.Pages {
			ds, err := gdal.Open(fmt.Sprintf("GTIFF_DIR:%d:out.tif", []int{1, 2, 4}[i]))
			d.must(err)
			d.equal("metadata, place and strips", []any{ds.Item("PAGE", ""), ds.Georeferenced(), ds.Band(1).Block().X == 40},
				[]any{i + 1, i == 2, i < 2 || options == ""})
			ds.Discard()
			values := make([]float64, 40*40)
			d.must(p.Bands[0].Read(p.Bounds, values))
			d.equal("pixels", values, d.values(fmt.Sprint(i+1, ".tif")))
		}
		s.Close()
	}
}

func TestABrokenChainOfPagesIsRefused(t *testing.T) {
	d := newDesk(t, 8)
	d.vrt("in.vrt", "Byte", "", "")
	d.translate("pages.tif", "GTiff")
	first, err := os.Stat(d.path("pages.tif"))
	d.must(err)
	d.translate("pages.tif", "GTiff", "APPEND_SUBDATASET=YES")
	d.must(os.Truncate(d.path("pages.tif"), first.Size()))
	if _, err := raster.Open(d.path("pages.tif"), nil); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), "at page 2") {
		t.Errorf("a cut file: %v", err)
	}
	d.equal("the first page", d.values("GTIFF_DIR:1:"+d.path("pages.tif")), d.values(d.path("ramp.tif")))
}
