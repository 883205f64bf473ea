package gdal

import (
	"path/filepath"
	"testing"
)

func TestACopyIsCancelledUntilThatIsUndone(t *testing.T) {
	from, err := DriverNamed("MEM").Create("", 64, 64, 1, "Byte", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer from.Discard()
	for _, format := range []string{"PNG", "JPEG", "COG"} {
		path := filepath.Join(t.TempDir(), "copy")
		undo := CancelCopies(func() bool { return true })
		err := DriverNamed(format).Copy(path, from, nil)
		if undo(); err == nil {
			t.Errorf("the %s copy went on", format)
		}
		if err := DriverNamed(format).Copy(path+"2", from, nil); err != nil {
			t.Error(err)
		}
	}
}
