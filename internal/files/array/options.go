package array

// Options shape an output. The zero value keeps all that the input has.
type Options struct {
	Bands     []int
	Type      string
	Format    string
	Creation  []string // creation options, each KEY=VALUE
	Overwrite bool
}
