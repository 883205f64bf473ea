package job

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"image"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/testkit"
)

// withOwnMounts runs a test again in a process that has mounts of its own, and says whether this is that process.
func withOwnMounts(t *testing.T) bool {
	if os.Getenv("ROFDD_OWN_MOUNTS") != "" {
		return true
	} else if os.Geteuid() != 0 {
		testkit.Lacks(t, "root, to mount a small disk")
	}
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	again.Env, again.SysProcAttr = append(os.Environ(), "ROFDD_OWN_MOUNTS=1"), &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	out, err := again.CombinedOutput()
	if t.Logf("%s", out); err != nil {
		t.Error(err)
	}
	return false
}

var randomPart = regexp.MustCompile(`(disk|parts)-\w+`)

// lengths has that of each file in a folder. The bytes of some formats hold the time.
func lengths(t *testing.T, folder string) map[string]int64 {
	found := map[string]int64{}
	err := filepath.WalkDir(folder, func(path string, e fs.DirEntry, err error) error {
		if info, _ := os.Stat(path); err == nil && !e.IsDir() {
			found[randomPart.ReplaceAllString(path, "")] = info.Size()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// onDiskOf runs a job on a new disk of that many pages, over an earlier file unless the output is a folder.
func onDiskOf(t *testing.T, pages int, n Noising) (before, after map[string]int64, err error) {
	disk := "disk-" + rand.Text() + "/" // a library may remember a file that it failed to close
	if err := cmp.Or(os.Mkdir(disk, 0o777), syscall.Mount("none", disk, "tmpfs", 0, fmt.Sprintf("size=%dk", 4*pages))); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) }() // it goes with the process
	n.Out = disk + n.Out
	if !strings.HasSuffix(n.Out, "/") && !slices.Contains([]string{"Zarr", "MFF2"}, n.Output.Format) {
		if err := os.WriteFile(n.Out, []byte("earlier"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	before, err = lengths(t, disk), AddNoise(halo.Alone(), n)
	return before, lengths(t, disk), err
}

func everyFormat() []Noising {
	var jobs []Noising
	add := func(in, out, format string, creation ...string) {
		jobs = append(jobs, Noising{In: in, Out: out, Output: files.Options{Format: format, Creation: creation, Overwrite: true}})
	}
	for _, d := range gdal.Writers() {
		if name := d.Description(); !slices.Contains([]string{"MEM", "PostGISRaster", "NGW", "WMS", "WMTS"}, name) { // these write no file
			add("Byte.vrt", "o."+append(strings.Fields(d.Item("DMD_EXTENSIONS", "")), "bin")[0], name)
		}
	}
	for _, out := range strings.Fields("o.tif o.ome.tif o.nii o.nii.gz o.mrc o.mrc.gz o.fits o.fits.fz o.npy o.h5 o.nc o/") {
		add("in.npy", out, "")
	}
	add("in.npy", "o.zarr", "Zarr")
	for _, out := range []string{"o.tif", "o.h5", "o.nc"} {
		add("in.npy", out, "", "COMPRESS=DEFLATE")
	}
	return jobs
}

func TestAFullDiskFailsEveryFormatAndLeavesTheEarlierFile(t *testing.T) {
	if !withOwnMounts(t) {
		return
	}
	t.Chdir(t.TempDir())
	size := image.Pt(250, 250)
	err := raster.WriteGrey("in.tif", "Byte", size, scene.Noise{Variance: 0.05}.Add(scene.Landscape(size), 255))
	for _, kind := range []string{"Byte", "Int16", "Float32"} {
		if out, err := exec.CommandContext(t.Context(), "gdal_translate", "-ot", kind, "-a_srs", "EPSG:4326", "-a_ullr", "0", "1", "1", "0", "in.tif", kind+".vrt").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	if err == nil {
		err = AddNoise(halo.Alone(), Noising{In: "in.tif", Out: "in.npy"})
	}
	if err != nil {
		t.Fatal(err)
	}
	tried := 0
	for _, job := range everyFormat() {
		const roomy = 1024
		_, want, err := onDiskOf(t, roomy, job)
		for _, in := range []string{"Int16.vrt", "Float32.vrt"} {
			if fault.Status(err) == fault.BadInput {
				job.In = in
				_, want, err = onDiskOf(t, roomy, job)
			}
		}
		if fault.Status(err) == fault.BadInput { // the format cannot hold this raster
			continue
		}
		tried++
		// Halving ends at the last size that fails, and at the first that does not.
		for low, high := 1, roomy; high-low > 1; {
			pages := min((low+high)/2, 4*low+16)
			before, after, err := onDiskOf(t, pages, job)
			if err == nil {
				high, before = pages, want
			} else if low = pages; fault.Status(err) != fault.Failed {
				t.Errorf("%s as %s on %d pages blames the input: %v", job.Out, job.Output.Format, pages, err)
			}
			if !maps.Equal(after, before) {
				t.Errorf("%s as %s on %d pages: %v, with %v in place of %v", job.Out, job.Output.Format, pages, err, after, before)
			}
		}
	}
	if tried < 60 {
		t.Errorf("only %d formats were written", tried)
	}
}
