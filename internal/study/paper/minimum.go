package paper

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/solver"
)

var alphas = []float64{5, 10, 20}

const (
	minimaFile   = "minimum.json"
	minimaFormat = 1
)

// minimum is F* for one noisy image and alpha.
type minimum struct {
	Image  string  `json:"noisy_sha256"`
	Alpha  float64 `json:"alpha"`
	Energy float64 `json:"dual_energy"`
	Within float64 `json:"within"` // the true minimum is at most this much lower
}

type minima struct {
	Format int       `json:"format"`
	Minima []minimum `json:"minima"`
}

func (s *study) fingerprint() string {
	data := fmt.Append(nil, s.size)
	for _, x := range s.noisy {
		data = append(data, byte(255*x+0.5))
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// readMinima returns what an earlier run kept. What cannot be read is found again.
func readMinima(folder string) minima {
	var kept minima
	if data, err := os.ReadFile(filepath.Join(folder, minimaFile)); err != nil || json.Unmarshal(data, &kept) != nil || kept.Format != minimaFormat {
		return minima{Format: minimaFormat}
	}
	return kept
}

// findMinima certifies F* by the duality gap, and keeps it for the next run.
func (s *study) findMinima() error {
	kept, id := collective.Broadcast(s.transport, readMinima(s.folder)), s.fingerprint()
	s.least = map[float64]minimum{}
	for _, alpha := range alphas {
		if i := slices.IndexFunc(kept.Minima, func(m minimum) bool { return m.Image == id && m.Alpha == alpha }); i >= 0 {
			s.log.Printf("%s: F* for alpha %v is known from %s", s.name, alpha, minimaFile)
			s.least[alpha] = kept.Minima[i]
			s.runs++
			continue
		}
		t, err := s.run(solver.Settings{Alpha: alpha, Tol: 1e-8})
		if err != nil {
			return err
		}
		s.least[alpha] = minimum{id, alpha, t.last().DualEnergy, alpha * t.last().Gap}
		kept.Minima = append(kept.Minima, s.least[alpha])
		if err := s.write(minimaFile, func() ([]byte, error) { return json.MarshalIndent(kept, "", "  ") }); err != nil {
			return err
		}
	}
	return nil
}
