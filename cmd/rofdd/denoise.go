package main

import (
	"cmp"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/job"
	"github.com/rofdd/rofdd/solver"
)

var methodNames = []string{"auto", "pdhg", "fista", "fpj", "wfpj", "mfpj", "pj", "rj", "gs"}

func defaultDenoising() job.Denoising {
	return job.Denoising{
		Options:         denoise.Options{Solver: solver.Settings{Method: solver.Auto, Stop: solver.StopGap, Tol: 1e-4, Local: solver.LocalFISTA, Kernel: "auto", TV: solver.Isotropic}},
		CheckpointEvery: 10 * time.Minute,
	}
}

// denoiseFlags holds the flags of denoise, some of which are not yet settings.
type denoiseFlags struct {
	job.Denoising
	weight    float64
	precision string
}

func (a *app) denoise() *cobra.Command {
	d := &denoiseFlags{Denoising: defaultDenoising(), precision: "auto"}
	cmd := &cobra.Command{
		Use:   "denoise IN OUT",
		Short: "Denoise a raster or a volume",
		Long: `Denoise each band of a raster, or each channel of a volume. With f = pixel / scale,
the result u minimises

    alpha/2 |u - f|^2 + TV(u)

so a larger alpha smooths less. With no --alpha, it is chosen from the noise.
The output keeps the input's type, units, holes and georeferencing. Under mpirun
or srun, every rank takes a part.

Exit status: 0 done; 1 failed; 2 bad usage or input; 3 written, but short of the
tolerance; 75 checkpointed, so run it again.`,
		Example: `  rofdd denoise scene.tif smooth.tif
  rofdd denoise photo.jpg photo.png --alpha 10 --preview look.png
  rofdd denoise radar.tif smooth.tif --noise speckle
  rofdd denoise dem.tif smooth.tif --huber auto --memory 2G
  rofdd denoise stack.tif smooth.tif --dims 3
  rofdd denoise scan.h5:/exchange/data smooth.h5 --spacing 2,1,1
  mpirun -n 4 rofdd denoise dem.tif out.vrt --method fpj --report run.json`,
		Args: fileArgs("IN", "OUT"),
		RunE: a.action(func(cmd *cobra.Command, args []string) error {
			d.In, d.Out, d.Pause = args[0], args[1], a.paused.Load
			if err := d.settle(cmd.Flags().Changed); err != nil {
				return err
			}
			return job.Denoise(a.transport, a.log(), d.Denoising)
		}),
	}
	d.register(cmd)
	return cmd
}

func (d *denoiseFlags) register(cmd *cobra.Command) {
	f, s := cmd.Flags(), &d.Solver
	f.SortFlags = false
	f.Var(positive(&s.Alpha), "alpha", "fidelity to the data: larger smooths less (default: from the noise)")
	f.Var(positive(&d.weight), "weight", "1/alpha, as in scikit-image: larger smooths more")
	f.Var(positive(&d.Sigma), "sigma", "the noise's standard deviation in the file's units, for automatic alpha (default: estimated)")
	f.BoolVar(&d.Joint, "joint", false, "denoise the bands together, for colour and multispectral images")
	choice(cmd, &s.TV, "tv", "the length of the gradient, or the sum of its parts", "isotropic", "anisotropic")
	f.Var(numberOrAuto(&s.Huber, &d.AutoHuber), "huber", "keep slopes below this, in the file's units for each pixel, from becoming steps; or auto")
	f.Var(spacing(&s.Spacing), "spacing", "the distances between slices, rows and columns; only their ratios count (default: 1,1; for a volume the file's)")
	volumeFlags(cmd, &d.Reading)
	noiseFlags(cmd, &d.Noise)
	rasterFlags(cmd, &d.Output, &d.NoData, &s.Scale)
	f.StringVar(&d.Clean, "clean", "", "report the PSNR against this `file`")
	f.StringVar(&d.Report, "report", "", "write a report to this JSON `file`")
	f.StringVar(&d.History, "history", "", "write each check of the stopping rule to this CSV `file`")
	f.StringVar(&d.Preview, "preview", "", "draw the input, the result and what was removed in this PNG or JPEG `file`")
	f.Var(size(&d.Memory), "memory", "the most that a rank's process may hold, such as 300M or 8G; a larger band is solved in tiles (default: its share of the node)")
	f.StringVar(&d.Scratch, "scratch", "", "the `folder` where tiles keep their state (default: beside OUT)")
	f.StringVar(&d.Checkpoint, "checkpoint", "", "save to this `folder` now and then and on SIGUSR1, and resume from it")
	f.DurationVar(&d.CheckpointEvery, "checkpoint-every", d.CheckpointEvery, "the time between saves")
	choice(cmd, &s.Method, "method", "the algorithm", methodNames...)
	f.Var(grid(s), "grid", "rows by columns of subdomains, or DxRxC for a volume; 1xN is stripes (default: one for each thread of each rank)")
	f.Var(atLeastOne(&s.Threads), "threads", "for each rank (default: the cores that it may use)")
	f.Var(nonNegative(&s.Tol), "tol", "the tolerance; 0 runs exactly --max-iter iterations")
	choice(cmd, &s.Stop, "stop", "what the tolerance is on", "gap", "energy")
	f.Var(positive(&s.MinEnergy), "min-energy", "the least dual energy F*, to stop on (F - F*)/F* with --stop energy")
	f.Var(atLeastOne(&s.MaxIter), "max-iter", "the most outer iterations; sweeps for pdhg and fista (default: ample)")
	choice(cmd, &s.Local, "local", "a block method's local solver", "fista", "pd", "alm")
	f.Var(atLeastOne(&s.LocalIters), "local-iters", "the most steps of a local solve (default: adaptive; 50 with --local-tol)")
	f.Var(nonNegative(&s.LocalTol), "local-tol", "end a local solve when div p changes by less than this share; 0 never does")
	choice(cmd, &d.precision, "precision", "bits in the arithmetic", "auto", "32", "64")
	choice(cmd, &s.Kernel, "kernel", "the instruction set", "auto", "avx512", "avx2", "neon", "go")
}

// settle turns the flags into settings, and refuses those that contradict each other.
func (d *denoiseFlags) settle(given func(flag string) bool) error {
	s := &d.Solver
	switch {
	case given("alpha") && given("weight"):
		return fault.Inputf("--weight is 1/alpha; give --alpha or --weight, not both")
	case given("sigma") && (given("alpha") || given("weight")):
		return fault.Inputf("--sigma serves to choose alpha; give it without --alpha and --weight")
	case s.Tol == 0 && !given("max-iter"):
		return fault.Inputf("--tol 0 runs exactly --max-iter iterations; give --max-iter too")
	case given("min-energy") && s.Stop != solver.StopEnergy:
		return fault.Inputf("--min-energy belongs to the energy rule; add --stop energy")
	case given("checkpoint-every") && (d.Checkpoint == "" || d.CheckpointEvery < 0):
		return fault.Inputf("--checkpoint-every needs a time such as 10m, and a folder from --checkpoint")
	}
	if given("weight") {
		s.Alpha = 1 / d.weight
	}
	if given("local-tol") {
		s.LocalIters = cmp.Or(s.LocalIters, 50)
	}
	s.Tol = cmp.Or(s.Tol, solver.NoTol)
	s.Precision, _ = strconv.Atoi(d.precision) // auto is zero
	return nil
}
