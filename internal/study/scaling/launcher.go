package scaling

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/job/progress"
)

// Launcher starts the ranks of a point.
type Launcher struct {
	Kind    string   // mpirun; srun, inside an allocation; or slurm, for a batch job each
	Site    []string // passed on to mpirun, srun or sbatch
	MPIRun  string   // the program
	Program string   // rofdd itself
	MPI     string   // the library that it is built with
	NoWait  bool     // leave batch jobs in the queue
}

func (l Launcher) openMPI() bool { return strings.HasPrefix(l.MPI, "Open MPI") }

func (l Launcher) check() error {
	if l.MPI == "none" {
		return fault.Inputf("this build has no MPI, and so cannot run a campaign; build with MPI")
	}
	program := map[string]string{"mpirun": l.MPIRun, "srun": "srun", "slurm": "sbatch"}[l.Kind]
	if _, err := exec.LookPath(program); err != nil {
		return fault.Inputf("cannot find %s; install it or load its module, or choose another --launcher", program)
	}
	return nil
}

// command starts the ranks of a task. By default Open MPI binds two ranks to a
// core each and more ranks to a socket, which would skew a comparison.
func (l Launcher) command(t task) []string {
	args := []string{l.MPIRun, "-n", fmt.Sprint(t.ranks)}
	add := func(flag ...string) {
		if !slices.ContainsFunc(l.Site, func(s string) bool {
			return strings.HasPrefix(strings.TrimLeft(s, "-"), strings.TrimLeft(flag[0], "-"))
		}) {
			args = append(args, flag...)
		}
	}
	switch {
	case l.Kind != "mpirun":
		plugin := "--mpi=pmi2"
		if l.openMPI() {
			plugin = "--mpi=pmix"
		}
		if args = append([]string{"srun", "--kill-on-bad-exit", plugin}, t.resources()...); t.spread {
			args = append(args, "--distribution=cyclic")
		}
	case l.openMPI():
		add("--oversubscribe")
		if add("--bind-to", "none"); t.spread {
			add("--map-by", "node")
		}
		if os.Geteuid() == 0 {
			add("--allow-run-as-root")
		}
	case t.spread:
		add("-ppn", "1")
	}
	if l.Kind != "slurm" {
		args = append(args, l.Site...)
	}
	return slices.Concat(args, []string{l.Program}, t.args)
}

func (t task) resources() []string {
	return []string{fmt.Sprint("--ntasks=", t.ranks), fmt.Sprint("--cpus-per-task=", t.threads)}
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_=/.,:+-]+$`)

// quote returns the words as a shell reads them back.
func quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, w := range words {
		if !plainWord.MatchString(w) {
			quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

func (l Launcher) print(out io.Writer, c *campaign, tasks []task) error {
	var text strings.Builder
	for _, t := range tasks {
		if l.Kind == "slurm" {
			text.WriteString(quote(l.submission(c, t)...) + "\n")
		} else {
			text.WriteString(quote(l.command(t)...) + "\n")
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}

// run runs one task at a time, so that none disturbs another, and says whether all have ended.
func (l Launcher) run(log *progress.Log, c *campaign, tasks []task) (done bool, err error) {
	if l.Kind == "slurm" {
		return l.submit(log, c, tasks)
	}
	for i, t := range tasks {
		log.Printf("%d of %d: %s", i+1, len(tasks), t.name)
		file, err := os.Create(c.file(t.name + ".log"))
		if err != nil {
			return false, err
		}
		args := l.command(t)
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stdout, cmd.Stderr = file, file
		if err = cmd.Run(); errors.As(err, new(*exec.ExitError)) {
			log.Printf("%s failed: %v", t.name, err)
			err = nil
		}
		if err := cmp.Or(err, file.Close(), os.RemoveAll(t.scratch)); err != nil {
			return false, err
		}
	}
	return true, nil
}
