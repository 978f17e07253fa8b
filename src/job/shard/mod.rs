//! Which shard this process is, by the word of a scheduler.
//!
//! `sbatch` hands all of its caller's variables on to the new job. So a rank among the variables
//! may belong to the step or the `mpirun` from which the job was submitted, and must be checked.

mod environment;

use std::path::{Path, PathBuf};

use crate::error::JobError;
use crate::results::plan::Shard;
use environment::Environment;

/// The variables that give a process its rank and the number of ranks: those of Open MPI, of MPICH
/// and Intel MPI, and of MVAPICH.
const MPI_RANKS: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    PMI_RANK,
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
];
const PMI_RANK: [&str; 2] = ["PMI_RANK", "PMI_SIZE"];
const STEP_RANK: [&str; 2] = ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"];
const JOB_RANK: [&str; 2] = ["SLURM_PROCID", "SLURM_NTASKS"];

/// Slurm's `SLURM_MAX_NORMAL_STEP_ID`. The shell of `salloc` is a step with a higher one.
const LAST_STEP_ID: u64 = 0xffff_fff0;

const PLACEHOLDER: &str = "{shard}";

/// A shard, and the variables that it comes from.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub shard: Shard,
    pub origin: String,
}

/// This process's shard.
pub(super) fn detect() -> Result<Found, JobError> {
    find(&Environment::read())
}

/// The ranks inside the tasks of an array divide each task's share again.
fn find(environment: &Environment) -> Result<Found, JobError> {
    match (array_task(environment)?, own_rank(environment)?) {
        (Some(Found { shard: task, origin }), Some(Found { shard: rank, origin: within })) => {
            let (index, count) = (task.index * rank.count + rank.index, task.count * rank.count);
            Ok(Found { shard: Shard { index, count }, origin: format!("{origin}, and {within}") })
        }
        (Some(found), None) | (None, Some(found)) => Ok(found),
        (None, None) => match rank(environment, JOB_RANK)? {
            Some(found) if found.shard.count == 1 => Ok(found),
            Some(found) => Err(JobError::usage(format!(
                "--shard auto is in the shell of a Slurm job with {} tasks, and would do only one \
                 task's share: start it with `srun`, use `sbatch --array`, or give --shard I/N",
                found.shard.count
            ))),
            None => Err(JobError::usage(
                "--shard auto finds neither a Slurm array nor an MPI rank: start it with \
                 `sbatch --array`, `srun` or `mpirun`, or give --shard I/N",
            )),
        },
    }
}

fn rank(environment: &Environment, [rank, size]: [&str; 2]) -> Result<Option<Found>, JobError> {
    let both = environment.number(rank)?.zip(environment.number(size)?);
    Ok(both.map(|(index, count)| Found {
        shard: Shard { index, count },
        origin: format!("{rank}={index} of {size}={count}"),
    }))
}

/// The rank that an `mpirun` or an `srun` of this job gave.
fn own_rank(environment: &Environment) -> Result<Option<Found>, JobError> {
    for names in MPI_RANKS.into_iter().filter(|&names| !is_inherited(environment, names)) {
        if let Some(found) = rank(environment, names)? {
            return Ok(Some(found));
        }
    }
    match rank(environment, STEP_RANK)? {
        Some(found) if is_in_step(environment, found.shard)? => Ok(Some(found)),
        _ => Ok(None),
    }
}

/// Whether an MPI rank is older than the Slurm task that this process is in. If that task's own
/// `srun` set it, Slurm's variables have the same numbers.
fn is_inherited(environment: &Environment, names: [&str; 2]) -> bool {
    let unchanged =
        |name: &&str| environment.of_task.get(*name) == environment.variables.get(*name);
    // Slurm's PMI names its step as `JOB.STEP`. MPICH's `mpirun` leaves that as it is, but is known
    // by the local rank that it sets.
    let job = environment.get("PMI_JOBID").and_then(|id| id.split_once('.')).map(|id| id.0);
    let of_another_job = job.zip(environment.get("SLURM_JOB_ID")).is_some_and(|(a, b)| a != b);
    names.iter().all(unchanged)
        || (names == PMI_RANK && of_another_job && environment.get("MPI_LOCALRANKID").is_none())
}

/// Whether `srun` started this process as the task `rank`.
///
/// For a batch shell, Slurm sets `SLURM_PROCID` and `SLURM_GTIDS` to 0 and `SLURM_NTASKS` for the
/// job, and leaves any `SLURM_STEP_…` as inherited. So no one variable tells it from a first task.
fn is_in_step(environment: &Environment, rank: Shard) -> Result<bool, JobError> {
    if rank.index == 0 && is_in_interactive_shell(environment) {
        return Ok(false);
    }
    let local_tasks = environment.get("SLURM_GTIDS");
    if rank.index > 0 || local_tasks.is_some_and(|tasks| tasks != "0") {
        return Ok(true);
    }
    let title = environment.task_parent.strip_prefix("slurmstepd: [");
    if let Some((_job, step)) = title.and_then(|title| title.split_once('.')) {
        return Ok(step.starts_with(|first: char| first.is_ascii_digit()));
    }
    // A list such as `2(x3),1` begins with the number of tasks on the first node.
    let on_first_node = environment.get("SLURM_STEP_TASKS_PER_NODE");
    let on_first_node = on_first_node.and_then(|list| list.split(['(', ',']).next());
    // A step always has an id, and `srun` sets `SLURM_NTASKS` to the step's number of tasks.
    let id = environment.number("SLURM_STEP_ID")?.or(environment.number("SLURM_STEPID")?);
    Ok(id.is_some_and(|id| id <= LAST_STEP_ID)
        && environment.number("SLURM_NTASKS")? == Some(rank.count)
        && (local_tasks.is_none() || on_first_node.is_none_or(|tasks| tasks == "1")))
}

/// Whether this process was started from the shell of `srun --pty`, whose other tasks run nothing.
///
/// Steps that are started from such a shell inherit `SLURM_PTY_PORT`. So a task that is known to
/// run a script or another program is an ordinary one.
fn is_in_interactive_shell(environment: &Environment) -> bool {
    let may_be_shell = |words: &[String]| {
        words.split_first().is_none_or(|(program, arguments)| {
            program.ends_with("sh") && arguments.iter().all(|word| word.starts_with('-'))
        })
    };
    environment.get("SLURM_PTY_PORT").is_some()
        && environment.task_command.as_deref().is_some_and(may_be_shell)
}

fn array_task(environment: &Environment) -> Result<Option<Found>, JobError> {
    let get = |suffix| environment.number(&format!("SLURM_ARRAY_TASK_{suffix}"));
    let Some(id) = get("ID")? else { return Ok(None) };
    let (first, step) = (get("MIN")?.unwrap_or(0), get("STEP")?.unwrap_or(1).max(1));
    let spanned = get("MAX")?.map(|last| last.saturating_sub(first) / step + 1);
    match get("COUNT")?.or(spanned) {
        Some(count @ 1..) if id >= first && spanned.is_none_or(|spanned| spanned == count) => {
            let last = first + (count - 1) * step;
            Ok(Some(Found {
                shard: Shard { index: (id - first) / step, count },
                origin: format!("SLURM_ARRAY_TASK_ID={id} in an array from {first} to {last}"),
            }))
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

    /// `A_` and `S_` are short for `SLURM_ARRAY_TASK_` and `SLURM_STEP_`. A later value wins.
    fn environment(variables: &str) -> Environment {
        let variables = format!(" {variables}").replace(" A_", " SLURM_ARRAY_TASK_");
        let variables = environment::parse(&variables.replace(" S_", " SLURM_STEP_"), ' ');
        Environment { variables, ..Environment::default() }
    }

    fn shard_in(environment: &Environment) -> Option<String> {
        find(environment).ok().map(|found| found.shard.to_string())
    }

    fn found(variables: &str) -> Option<String> {
        shard_in(&environment(variables))
    }

    // These are as Slurm 22.05 sets them.
    const ARRAY: &str = "A_ID=7 A_MIN=1 A_MAX=10 A_STEP=3 A_COUNT=4";
    const BATCH: &str = "SLURM_JOB_ID=2 SLURM_PROCID=0 SLURM_GTIDS=0 SLURM_NTASKS=8";
    const STEP: &str = "SLURM_GTIDS=0,1 SLURM_NTASKS=2 S_ID=0 S_NUM_TASKS=2 S_TASKS_PER_NODE=2";
    const SALLOC: &str = "S_ID=4294967290 S_NUM_TASKS=1 S_TASKS_PER_NODE=1";
    const PMI: &str = "PMI_JOBID=1.1 PMI_RANK=1 PMI_SIZE=4";
    const OPEN_MPI: &str = "OMPI_COMM_WORLD_RANK=4 OMPI_COMM_WORLD_SIZE=6";

    #[test]
    fn arrays_and_ranks_count_from_zero() {
        assert_eq!(found(&format!("{ARRAY} {BATCH}")).unwrap(), "2/4");
        assert_eq!(found(&format!("{ARRAY} {BATCH} PMI_RANK=1 PMI_SIZE=2")).unwrap(), "5/8");
        assert_eq!(found(&format!("{BATCH} {STEP}")).unwrap(), "0/2");
        assert_eq!(found(&format!("{BATCH} {STEP} SLURM_PROCID=1")).unwrap(), "1/2");
        assert_eq!(found(&format!("{BATCH} {STEP} {OPEN_MPI}")).unwrap(), "4/6");
        assert_eq!(found(&format!("{BATCH} SLURM_NTASKS=1")).unwrap(), "0/1");
    }

    #[test]
    fn a_shell_has_no_rank_whatever_it_inherits() {
        for inherited in ["", STEP, SALLOC, PMI, "S_ID=0 S_NUM_TASKS=8 S_TASKS_PER_NODE=4(x2)"] {
            assert_eq!(found(&format!("{inherited} {BATCH}")), None, "{inherited}");
            assert_eq!(found(&format!("{inherited} {BATCH} {ARRAY}")).unwrap(), "2/4");
        }
        assert_eq!(found(&format!("{PMI} {BATCH} {STEP}")).unwrap(), "0/2");
        assert_eq!(found(&format!("{PMI} {BATCH} MPI_LOCALRANKID=1")).unwrap(), "1/4");
    }

    #[test]
    fn the_task_decides_where_the_variables_cannot() {
        let mut one_on_each_node =
            environment(&format!("{BATCH} S_ID=0 S_NUM_TASKS=8 S_TASKS_PER_NODE=1(x8)"));
        for (parent, shard) in
            [("", Some("0/8")), ("slurmstepd: [2.0]", Some("0/8")), ("slurmstepd: [2.batch]", None)]
        {
            one_on_each_node.task_parent = parent.into();
            assert_eq!(shard_in(&one_on_each_node).as_deref(), shard);
        }
        let mut from_a_rank = environment(&format!("{OPEN_MPI} {BATCH}"));
        from_a_rank.of_task = from_a_rank.variables.clone();
        assert_eq!(shard_in(&from_a_rank), None);
    }

    #[test]
    fn a_step_has_an_id_and_its_own_number_of_tasks() {
        assert_eq!(found(&format!("{BATCH} S_NUM_TASKS=8")), None);
        assert_eq!(found(&format!("{BATCH} S_NUM_TASKS=8 SLURM_STEPID=3")).unwrap(), "0/8");
        let apart = format!("{ARRAY} {BATCH} {STEP} SLURM_GTIDS=0 S_TASKS_PER_NODE=1(x2)");
        assert_eq!(found(&apart).unwrap(), "4/8");
        assert_eq!(found(&format!("{apart} SLURM_PROCID=1 SLURM_GTIDS=1")).unwrap(), "5/8");
        assert_eq!(found(&format!("{apart} SLURM_NTASKS=8")).unwrap(), "2/4");
    }

    #[test]
    fn the_shell_on_a_steps_terminal_is_not_a_task() {
        let mut step = environment(&format!("{BATCH} {STEP} SLURM_PTY_PORT=4000"));
        step.task_parent = "slurmstepd: [2.0]".into();
        for (task, shard) in [
            (Some("/usr/bin/bash"), None),
            (Some("zsh -l -i"), None),
            (Some(""), None),
            (Some("/bin/sh wrapper.sh"), Some("0/2")),
            (Some("./driver"), Some("0/2")),
            (None, Some("0/2")),
        ] {
            step.task_command = task.map(|line| line.split_whitespace().map(Into::into).collect());
            assert_eq!(shard_in(&step).as_deref(), shard, "{task:?}");
        }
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
