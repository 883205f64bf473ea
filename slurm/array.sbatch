#!/bin/bash
# Denoises many rasters, each on the CPUs of one task.
#
#   sbatch --array=1-N array.sbatch LIST FOLDER [flags of rofdd denoise]
#
# LIST has N file names, one on each line; blank lines do not count. Each task
# writes its file to FOLDER, as a GeoTIFF with the same stem.
#SBATCH --job-name=rofdd-array
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=0:30:00
set -euo pipefail

usage="usage: sbatch --array=1-N array.sbatch LIST FOLDER [flags]"
list=${1:?$usage} folder=${2:?$usage} task=${SLURM_ARRAY_TASK_ID:?$usage}
shift 2

# A list written on Windows may be UTF-16, or have a byte order mark and carriage returns.
decode=(cat)
case $(od -An -tx1 -N2 -- "$list") in *"ff fe" | *"fe ff") decode=(iconv -f UTF-16 -t UTF-8) ;; esac
mapfile -t files < <("${decode[@]}" <"$list" | tr '\r' '\n' |
  LC_ALL=C sed -e $'1s/^\xef\xbb\xbf//' -e 's/[[:space:]]*$//' -e '/^$/d')
if ((task < 1 || task > ${#files[@]})); then
  echo "task $task has no file: $list names ${#files[@]}, so use --array=1-${#files[@]}" >&2
  exit 2
fi
in=${files[task - 1]}
name=${in##*/}

mkdir -p -- "$folder"
exec "${ROFDD:-rofdd}" denoise "$@" -- "$in" "$folder/${name%.*}.tif"
