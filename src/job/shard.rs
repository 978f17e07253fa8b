//! Which shard this process is, by the word of a scheduler.

use std::path::{Path, PathBuf};

use super::JobError;
use super::plan::Shard;

/// The variables that give a process its rank and the number of ranks: those of Open MPI, of MPICH
/// and Intel MPI, of MVAPICH, and of `srun`.
const RANKS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

const PLACEHOLDER: &str = "{shard}";

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The ranks inside the tasks of an array divide each task's share again.
pub(super) fn detect(environment: Environment<'_>) -> Result<Shard, JobError> {
    let mut ranks = RANKS.iter().filter_map(|&names| rank(environment, names).transpose());
    match (array_task(environment)?, ranks.next().transpose()?) {
        (Some(task), Some(rank)) => Ok(Shard {
            index: task.index * rank.count + rank.index,
            count: task.count * rank.count,
        }),
        (Some(shard), None) | (None, Some(shard)) => Ok(shard),
        (None, None) => rank(environment, ("SLURM_PROCID", "SLURM_NTASKS"))?.ok_or_else(|| {
            JobError::usage(
                "--shard auto finds neither a Slurm array nor an MPI rank: start it with \
                 `sbatch --array`, `srun` or `mpirun`, or give --shard I/N",
            )
        }),
    }
}

fn number(environment: Environment<'_>, name: &str) -> Result<Option<u64>, JobError> {
    let parse = |text: String| {
        text.trim().parse::<u32>().map(u64::from).map_err(|_| {
            JobError::usage(format!("--shard auto cannot read {name}={text} as a number"))
        })
    };
    environment(name).map(parse).transpose()
}

fn rank(environment: Environment<'_>, names: (&str, &str)) -> Result<Option<Shard>, JobError> {
    let both = number(environment, names.0)?.zip(number(environment, names.1)?);
    Ok(both.map(|(index, count)| Shard { index, count }))
}

fn array_task(environment: Environment<'_>) -> Result<Option<Shard>, JobError> {
    let get = |suffix| number(environment, &format!("SLURM_ARRAY_TASK_{suffix}"));
    let Some(id) = get("ID")? else { return Ok(None) };
    let (first, step) = (get("MIN")?.unwrap_or(0), get("STEP")?.unwrap_or(1).max(1));
    let spanned = get("MAX")?.map(|last| last.saturating_sub(first) / step + 1);
    match get("COUNT")?.or(spanned) {
        Some(count) if id >= first && spanned.is_none_or(|spanned| spanned == count) => {
            Ok(Some(Shard { index: (id - first) / step, count }))
        }
        _ => Err(JobError::usage(
            "--shard auto needs a Slurm array with no gaps, such as --array=0-15; \
             to repeat some of its tasks, give --shard I/N",
        )),
    }
}

/// Puts the shard's number in place of `{shard}`, or else, if `always`, before the extension.
pub(super) fn numbered(path: &Path, index: u64, always: bool) -> PathBuf {
    match path.to_str().filter(|text| text.contains(PLACEHOLDER)) {
        Some(text) => text.replace(PLACEHOLDER, &index.to_string()).into(),
        None if always => {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!(".{index}"));
            name.extend(path.extension().into_iter().flat_map(|last| [".".as_ref(), last]));
            path.with_file_name(name)
        }
        None => path.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(variables: &str) -> Option<String> {
        let variables = variables.replace("A_", "SLURM_ARRAY_TASK_");
        let get = |name: &str| {
            let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.find(|pair| pair.0 == name).map(|pair| pair.1.to_owned())
        };
        detect(&get).ok().map(|shard| shard.to_string())
    }

    #[test]
    fn arrays_and_ranks_count_from_zero() {
        let array = "A_ID=7 A_MIN=1 A_MAX=10 A_STEP=3 A_COUNT=4 SLURM_PROCID=0 SLURM_NTASKS=8";
        assert_eq!(found(array).unwrap(), "2/4");
        assert_eq!(found(&format!("{array} PMI_RANK=1 PMI_SIZE=2")).unwrap(), "5/8");
        assert_eq!(found("SLURM_PROCID=3 SLURM_NTASKS=8").unwrap(), "3/8");
        let under_srun = "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2";
        let open_mpi = "OMPI_COMM_WORLD_RANK=4 OMPI_COMM_WORLD_SIZE=6";
        assert_eq!(found(&format!("{under_srun} {open_mpi}")).unwrap(), "4/6");
    }

    #[test]
    fn gaps_and_silence_are_errors() {
        assert_eq!(found("A_ID=3 A_MIN=1 A_MAX=7 A_COUNT=3"), None);
        assert_eq!(found("PMI_RANK=x PMI_SIZE=2"), None);
        assert_eq!(found(""), None);
    }

    #[test]
    fn the_number_goes_into_the_name() {
        let name = |path, always| numbered(Path::new(path), 3, always);
        assert_eq!(name("out/job.part", true), Path::new("out/job.3.part"));
        assert_eq!(name("job", true), Path::new("job.3"));
        assert_eq!(name("{shard}/job.part", true), Path::new("3/job.part"));
        assert_eq!(name("job.part", false), Path::new("job.part"));
    }
}
