//! What a process can learn about how it was started.

use std::collections::HashMap;
use std::fs;

use crate::error::JobError;

type Variables = HashMap<String, String>;

#[derive(Default)]
pub(super) struct Environment {
    pub variables: Variables,
    /// The variables with which Slurm started the task that this process is, or descends from.
    pub of_task: Variables,
    /// The words of that task's command line, unless the task is this very process.
    pub task_command: Option<Vec<String>>,
    /// The command line of that task's parent, such as `slurmstepd: [12.batch]`.
    pub task_parent: String,
}

impl Environment {
    /// All but the process's own variables comes from Linux's `/proc`, and is empty where that
    /// cannot be read.
    pub fn read() -> Self {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let variables = std::env::vars_os().map(|(name, value)| (text(name), text(value)));
        let mut environment = Self { variables: variables.collect(), ..Self::default() };
        let task = environment.number("SLURM_TASK_PID").ok().flatten();
        environment.task_command = (task != Some(std::process::id().into())).then(|| {
            let line = task.map(|id| of_process(&id.to_string(), "cmdline")).unwrap_or_default();
            line.split_terminator('\0').map(str::to_owned).collect()
        });
        if let Some(task) = task {
            let task = task.to_string();
            let status = of_process(&task, "status");
            let parent = status.lines().find_map(|line| line.strip_prefix("PPid:"));
            environment.task_parent =
                parent.map(|id| of_process(id.trim(), "cmdline")).unwrap_or_default();
            environment.of_task = parse(&of_process(&task, "environ"), '\0');
        }
        environment
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.variables.get(name).map(String::as_str)
    }

    pub fn number(&self, name: &str) -> Result<Option<u64>, JobError> {
        let parse = |text: &str| {
            text.trim().parse::<u32>().map(u64::from).map_err(|_| {
                JobError::usage(format!("--shard auto cannot read {name}={text} as a number"))
            })
        };
        self.get(name).map(parse).transpose()
    }
}

fn of_process(id: &str, file: &str) -> String {
    String::from_utf8_lossy(&fs::read(format!("/proc/{id}/{file}")).unwrap_or_default()).into()
}

/// Reads `NAME=VALUE` pairs.
pub(super) fn parse(text: &str, separator: char) -> Variables {
    let pairs = text.split(separator).filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}
