package solver

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/geom"
)

// These number the layouts of what Save writes for a subdomain. All is
// little-endian: a header, a volume's depth and slabs, and then each saved plane
// row by row, over the owned pixels and one more on every side within the image.
const (
	imageVersion  = 1
	volumeVersion = 2
)

type header struct {
	Version int64
	Shape   [4]int64 // the image's width and height, and the grid's rows and columns
	State   state
}

// header also returns what follows it in a volume's stream.
func (r *Run) header() (header, []int64) {
	size, g := r.layout.Bounds().Size(), r.layout.Grid()
	h := header{imageVersion, [4]int64{int64(size.X), int64(size.Y), int64(g.Y), int64(g.X)}, r.state}
	if size.Z == 1 {
		return h, nil
	}
	h.Version = volumeVersion
	return h, []int64{int64(size.Z), int64(g.Z)}
}

// state is all that a run remembers besides its planes. It is the same on every rank.
type state struct {
	Precision  int64
	Status     int64
	Iterations int64
	Origin     int64 // the iteration at which this precision took over
	Updates    float64

	Last, Before measurement // at the last two checks
	BeforeAt     int64
	BestGap      float64 // with BestDual and BestAt, the last real gain
	BestDual     float64
	BestAt       int64

	T, Beta float64 // the momentum sequence, or the mark of PDHG's schedule; and the extrapolation that is due
	Tau     float64 // the step of PDHG's fall-back; zero until that takes over
	Refine  bool    // the next step starts again in float64
}

// size is the bytes in a value.
func (st *state) size() int { return int(st.Precision / 8) }

func (r *Run) savedPlanes() []plane {
	if r.state.Status != running {
		return []plane{r.method.image()}
	}
	return r.method.carried()
}

// eachSavedRow visits the rows that a subdomain's saved planes consist of, with a buffer of their length.
func (r *Run) eachSavedRow(k int, visit func(p plane, at geom.Point, buffer []byte) error) error {
	if !r.data.Varied {
		return nil
	}
	b := r.layout.Ghosted(k, 1)
	buffer := make([]byte, b.Size().X*r.state.size())
	for _, p := range r.savedPlanes() {
		for at := range b.Rows() {
			if err := visit(p, at, buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// Save writes the run, one stream for each subdomain of this rank, and closes
// the streams. It calls create from several goroutines at once. A run resumed
// from them by [Problem.Resume] ends on the same pixels, on any number of ranks.
func (r *Run) Save(create func(subdomain int) (io.WriteCloser, error)) error {
	if err := r.cancelled(); err != nil {
		return err
	}
	if r.data.Varied {
		if err := r.store.beforeSave(r.savedPlanes()); err != nil {
			return err
		}
	}
	return r.eachOrFail(func(k int) error {
		stream, err := create(k)
		if err != nil {
			return err
		}
		w := bufio.NewWriterSize(stream, 1<<18)
		head, depth := r.header()
		return cmp.Or(
			binary.Write(w, binary.LittleEndian, head), binary.Write(w, binary.LittleEndian, depth),
			r.eachSavedRow(k, func(p plane, at geom.Point, buffer []byte) error {
				row, err := r.store.row(k, p, at, buffer)
				if err == nil {
					_, err = w.Write(row)
				}
				return err
			}),
			w.Flush(), stream.Close())
	})
}

// readSaved reads the state that was saved for a subdomain, and hands on the rest.
func (r *Run) readSaved(k int, rest func(state, io.Reader) error) error {
	stream, err := r.problem.Resume(k)
	if err != nil {
		return err
	}
	var head header
	want, wantDepth := r.header()
	in, depth := bufio.NewReaderSize(stream, 1<<18), make([]int64, len(wantDepth))
	if err = binary.Read(in, binary.LittleEndian, &head); err == nil && head.Version == volumeVersion {
		err = binary.Read(in, binary.LittleEndian, depth)
	}
	switch {
	case err != nil:
	case head.Version != imageVersion && head.Version != volumeVersion:
		err = fmt.Errorf("its format is version %d, and this release reads versions %d and %d", head.Version, imageVersion, volumeVersion)
	case head.Version != want.Version || head.Shape != want.Shape || !slices.Equal(depth, wantDepth):
		err = errors.New("it is of another image size or grid")
	case head.State.Precision != 32 && head.State.Precision != 64, uint64(head.State.Status) >= uint64(len(statuses)):
		err = errors.New("it is damaged")
	default:
		err = rest(head.State, in)
	}
	if err = cmp.Or(err, stream.Close()); err != nil {
		return fmt.Errorf("resuming subdomain %d: %w", k, err)
	}
	return nil
}

func (r *Run) resume() error {
	var saved state
	err := r.readSaved(r.first, func(st state, _ io.Reader) error { saved = st; return nil })
	if err = collective.Agree(r.transport, err); err != nil {
		return err
	}
	if err = r.load(int(saved.Precision)); err != nil {
		return err
	}
	r.state = saved
	r.method = newMethod(&r.ledger, r.store)
	if err := r.store.beforeRestore(r.savedPlanes()); err != nil {
		return err
	}
	return r.eachOrFail(func(k int) error {
		return r.readSaved(k, func(st state, in io.Reader) error {
			if st != saved {
				return fmt.Errorf("it is from another moment than subdomain %d", r.first)
			}
			return r.eachSavedRow(k, func(p plane, at geom.Point, row []byte) error {
				if _, err := io.ReadFull(in, row); err != nil {
					return err
				}
				return r.store.setRow(k, p, at, row)
			})
		})
	})
}
