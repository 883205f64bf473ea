// Package checkpoint keeps the state of a job in a folder that all ranks share.
//
// A save writes a new subfolder with a file for each subdomain, and then
// replaces the manifest, which lists the subfolders and their checksums. Until
// that rename the last save stands untouched, so a kill at any moment is safe.
package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// Store is a folder of checkpoints. Every rank calls its methods together.
type Store struct {
	Progress
	transport halo.Transport
	folder    string
	lock      *os.File
	pending   []string // the folders of the saves that the manifest does not list yet
}

// Open makes the folder, or reads the progress that it holds. It refuses that
// of another job. The caller must Close the store.
func Open(t halo.Transport, folder string, id Identity) (*Store, error) {
	s := &Store{Progress: Progress{Identity: id}, transport: t, folder: folder}
	if err := collective.OnRoot(t, func() error { return s.load(id) }); err != nil {
		s.Close()
		return nil, err
	}
	s.Progress = collective.Broadcast(t, s.Progress)
	return s, nil
}

// Exists says whether a run has saved in a folder.
func Exists(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, manifestName))
	return err == nil
}

func (s *Store) refuse(reason error) error {
	return fault.Inputf("the checkpoint %s %w; it is left as it is, so remove it or name another folder", s.folder, reason)
}

func (s *Store) load(id Identity) error {
	err := os.MkdirAll(s.folder, 0o777)
	if err == nil {
		s.lock, err = stage.Lock(s.folder)
	}
	if err != nil {
		return fault.Inputf("cannot use %s for checkpoints: %w", s.folder, err)
	}
	data, err := os.ReadFile(filepath.Join(s.folder, manifestName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return s.refuse(fmt.Errorf("cannot be read: %w", err))
	}
	s.Identity = nil
	if err = s.decode(data); err == nil {
		err = s.Identity.differs(id)
	}
	if err != nil {
		return s.refuse(err)
	}
	return nil
}

func (s *Store) part(folder string, subdomain int) string {
	return filepath.Join(s.folder, folder, fmt.Sprintf("part-%d", subdomain))
}

// Verify checks every saved file, each on the rank that will read it.
func (s *Store) Verify(layouts []geom.Layout) error {
	var damage error
	for _, b := range s.Bands {
		for k, end := layouts[b.Solve.Page-1].Range(s.transport.Rank()); k < end && b.Folder != "" && damage == nil; k++ {
			sum := crc32.New(castagnoli)
			file, err := os.Open(s.part(b.Folder, k))
			if err == nil {
				_, err = io.Copy(sum, file)
				err = cmp.Or(err, file.Close())
			}
			if err != nil {
				damage = s.refuse(fmt.Errorf("is damaged: %w", err))
			} else if int64(sum.Sum32()) != b.CRCs[k] {
				damage = s.refuse(fmt.Errorf("is damaged: %s does not match its checksum", s.part(b.Folder, k)))
			}
		}
	}
	return collective.Agree(s.transport, damage)
}

// Resume returns what opens the saved subdomains of the job's i-th solve.
func (s *Store) Resume(i int) func(subdomain int) (io.ReadCloser, error) {
	folder := s.Bands[i].Folder
	return func(k int) (io.ReadCloser, error) { return os.Open(s.part(folder, k)) }
}

// summed is a file that is on the disk, and its checksum noted, once it is closed.
type summed struct {
	file   *os.File
	sum    hash.Hash32
	result *int64
}

func (w summed) Write(data []byte) (int, error) { return io.MultiWriter(w.file, w.sum).Write(data) }

func (w summed) Close() error {
	*w.result = int64(w.sum.Sum32())
	return stage.SyncAndClose(w.file)
}

// Add writes the job's i-th solve, which is its latest, and counts from the next
// Commit. The run is nil for a band that needs no solving.
func (s *Store) Add(i int, solve report.Solve, run *solver.Run, history []report.Check) error {
	s.Generation++
	b := Band{Solve: solve}
	var err error
	if run != nil {
		b.Folder, b.CRCs = fmt.Sprintf("save-%06d", s.Generation), make([]int64, run.Result().Grid.Len()*max(run.Result().Slabs, 1))
		err = run.Save(func(k int) (io.WriteCloser, error) {
			if err := os.MkdirAll(filepath.Join(s.folder, b.Folder), 0o777); err != nil {
				return nil, err
			}
			file, err := os.Create(s.part(b.Folder, k))
			return summed{file, crc32.New(castagnoli), &b.CRCs[k]}, err
		})
		if s.transport.Sum(b.CRCs); err != nil && s.transport.Rank() == 0 {
			_ = os.RemoveAll(filepath.Join(s.folder, b.Folder)) // to free the disk; the error to report is the first
		}
	}
	if err == nil {
		s.Bands, s.History, s.pending = append(s.Bands[:i], b), history, append(s.pending, b.Folder)
	}
	return s.explain(err)
}

// Due says whether enough has been added to be worth a Commit. The manifest grows
// with the solves, so one for each would make a long stack's time quadratic.
func (s *Store) Due() bool { return len(s.pending) > len(s.Bands)/32 }

// Commit replaces the manifest, if anything has been added. It does nothing to a nil store.
func (s *Store) Commit() error {
	if s == nil || len(s.pending) == 0 {
		return nil
	}
	defer func() { s.pending = nil }()
	return s.explain(collective.OnRoot(s.transport, s.commit))
}

func (s *Store) explain(err error) error {
	if err != nil {
		return fault.WithStatus(fault.Failed, fmt.Errorf("saving a checkpoint in %s: %w; any earlier one is still good", s.folder, err))
	}
	return nil
}

func (s *Store) commit() error {
	data, err := s.encode()
	for _, folder := range s.pending {
		err = cmp.Or(err, stage.Sync(filepath.Join(s.folder, folder)))
	}
	if err != nil {
		return err
	}
	// The manifest must not reach the disk before the names that lead to its parts.
	if err := cmp.Or(stage.Sync(s.folder), stage.Sync(filepath.Dir(stage.Resolve(s.folder)))); err != nil {
		return err
	}
	if err := stage.Replace(filepath.Join(s.folder, manifestName), data); err != nil {
		return err
	}
	return s.prune()
}

var saveName = regexp.MustCompile(`^save-[0-9]{6,}$`)

// prune removes the saves that the manifest does not list, and nothing of the user's.
func (s *Store) prune() error {
	entries, err := os.ReadDir(s.folder)
	listed := map[string]bool{}
	for _, b := range s.Bands {
		listed[b.Folder] = true
	}
	for _, e := range entries {
		if saveName.MatchString(e.Name()) && !listed[e.Name()] {
			err = cmp.Or(err, os.RemoveAll(filepath.Join(s.folder, e.Name())))
		}
	}
	return err
}

// Remove deletes the checkpoints of a job that is done.
func (s *Store) Remove() error {
	return collective.OnRoot(s.transport, func() error {
		s.Bands = nil
		// A manifest that outlived its parts in a power cut would count as damaged.
		if err := cmp.Or(stage.Remove(filepath.Join(s.folder, manifestName)), stage.Sync(s.folder)); err != nil {
			return err
		}
		return s.prune()
	})
}

// Close lets other runs use the folder. It does nothing to a nil store.
func (s *Store) Close() {
	if s != nil && s.lock != nil {
		_, _ = os.Remove(s.lock.Name()), s.lock.Close() // a lock file that stays does no harm
	}
}
