// Package noise describes the kinds of noise, and turns each into one that the plain model suits.
package noise

// Model is a kind of noise with its parameters. The zero value is Gaussian noise.
// It is part of the report and of the checkpoint, so its fields keep their names.
type Model struct {
	Kind string `json:"kind"`
}

// Flag is a flag of the command, without its dashes, and its value.
type Flag struct{ Name, Value string }

// Flags returns the flags that repeat the model: none for Gaussian noise.
func (m Model) Flags() []Flag {
	if m.Kind == "" {
		return nil
	}
	return []Flag{{"noise", m.Kind}}
}

// String names the noise for the user, as in "Gaussian noise".
func (Model) String() string { return "Gaussian noise" }

// Units names those of the solve, and so of its error bound and of the level of the noise.
func (Model) Units() string { return "the file's units" }
