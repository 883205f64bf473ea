#!/bin/bash
# Denoises many rasters or volumes, each on the CPUs of one task.
#
#   sbatch --array=1-N array.sbatch LIST FOLDER [flags of rofdd denoise]
#
# LIST has N file names, one on each line; blank lines do not count. Each task
# writes its file to FOLDER, as a GeoTIFF with the same stem. NIfTI, MRC, .npy,
# Zarr, a folder/ of slices and file.h5:/path keep their format. Where lines share
# a stem, each name has its task's number too: scene.1.tif, scene.2.tif.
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
files=() stems=() endings=()
while IFS= read -r file || [[ -n $file ]]; do
  path=${file%/}
  case $path in *.h5:/* | *.hdf5:/* | *.nxs:/* | *.nc:/* | *.zarr:/*) path=${path%%:/*} ;; esac
  name=${path##*/}
  stem=${name%.*} ending=.tif
  case $name in
    *.nii.gz) stem=${name%.nii.gz} ending=.nii.gz ;;
    *.nii | *.mrc | *.mrcs | *.map | *.rec | *.npy | *.zarr) ending=.${name##*.} ;;
    *) if [[ $path != "${file%/}" ]]; then ending=.${name##*.}; elif [[ $file == */ ]]; then stem=$name ending=/; fi ;;
  esac
  files+=("$file") stems+=("$stem") endings+=("$ending")
done < <("${decode[@]}" <"$list" | tr '\r' '\n' |
  LC_ALL=C sed -e $'1s/^\xef\xbb\xbf//' -e 's/[[:space:]]*$//' -e '/^$/d')
if ((task < 1 || task > ${#files[@]})); then
  echo "task $task has no file: $list names ${#files[@]}, so use --array=1-${#files[@]}" >&2
  exit 2
fi

# Every task reads the same list, so all arrive at distinct names.
taken() {
  local i
  for i in "${!stems[@]}"; do
    if ((i != task - 1)) && [[ ${stems[i]} == "$1" ]]; then return 0; fi
  done
  return 1
}
stem=${stems[task - 1]}
while taken "$stem"; do stem=$stem.$task; done

mkdir -p -- "$folder"
exec "${ROFDD:-rofdd}" denoise "$@" -- "${files[task - 1]}" "$folder/$stem${endings[task - 1]}"
