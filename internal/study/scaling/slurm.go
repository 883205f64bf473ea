package scaling

import (
	"crypto/sha256"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/rofdd/rofdd/internal/job/progress"
)

// jobName is shared by the jobs of one campaign, and lets SLURM run them one at a time.
func (c *campaign) jobName() string {
	sum := sha256.Sum256([]byte(c.folder))
	return fmt.Sprintf("rofdd-%x", sum[:4])
}

// submission is the sbatch command of a task. The script opens its own log,
// since SLURM would read a % in the folder's name as a pattern.
func (l Launcher) submission(c *campaign, t task) []string {
	script := fmt.Sprintf("exec >%s 2>&1; %s; status=$?; rm -f %s; exit $status", quote(c.file(t.name+".log")), quote(l.command(t)...), quote(t.scratch))
	args := append([]string{"sbatch", "--output=/dev/null", "--dependency=singleton"}, t.resources()...)
	if t.spread {
		args = append(args, "--spread-job")
	}
	return slices.Concat(args, l.Site, []string{"--job-name=" + c.jobName(), "--comment=" + t.name, "--wrap=" + script})
}

func slurm(args ...string) (string, error) {
	var messages strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = &messages
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", args[0], err, strings.Join(strings.Fields(messages.String()), " "))
	}
	return strings.TrimSpace(string(out)), nil
}

// queued lists the campaign's tasks that are waiting or running.
func (c *campaign) queued() ([]string, error) {
	out, err := slurm("squeue", "--noheader", "--format=%k", "--name="+c.jobName())
	return strings.Fields(out), err
}

// submit queues the tasks that an earlier call has not, and waits for all of them.
func (l Launcher) submit(log *progress.Log, c *campaign, tasks []task) (done bool, err error) {
	defer log.Clear()
	queued, err := c.queued()
	if err != nil {
		return false, err
	}
	for _, t := range tasks {
		if !slices.Contains(queued, t.name) {
			answer, err := slurm(l.submission(c, t)...)
			if err != nil {
				return false, err
			}
			log.Printf("%s: %s", t.name, answer)
		}
	}
	for pause := time.Second; !l.NoWait; pause = min(pause*11/10, time.Minute) {
		if queued, err = c.queued(); err != nil || len(queued) == 0 {
			return true, err
		}
		log.Show(1-float64(len(queued))/float64(max(len(tasks), 1)), "%d jobs to go; they stay queued if you interrupt", len(queued))
		time.Sleep(pause)
	}
	return false, nil
}
