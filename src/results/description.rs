//! What the table, the report and the summary need to know of a model.

use std::path::Path;

use lbs_runtime::__private::{Info, Site};
use serde::{Deserialize, Serialize};

/// A model's names and lines. Parts store it, so that they can be merged without the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Description {
    /// The model's file, as the user knows it.
    pub file: String,
    /// The file's name without its extension, or the module's if the model stands in Rust.
    pub title: String,
    pub fingerprint: String,
    /// The columns' headings.
    pub labels: Vec<String>,
    /// The entities' names.
    pub kinds: Vec<String>,
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Branch {
    /// It is empty for a `reaction`, which is a branch of no entity.
    pub entity: String,
    pub line: u32,
    pub column: u32,
    /// Whether it is a `mov`. That is not stored, so a merge does not know it.
    #[serde(skip)]
    pub is_move: bool,
}

impl Description {
    pub fn new(info: &Info, file: &str) -> Self {
        let branches = info.branches.iter().enumerate().map(|(index, branch)| Branch {
            entity: info.kinds[branch.kind.index()].name.to_owned(),
            line: branch.site.0,
            column: branch.site.1,
            is_move: info.kinds[branch.kind.index()].moves.iter().any(|one| one.index() == index),
        });
        let reactions = (info.tables.reaction_sites()).map(|Site(line, column)| Branch {
            entity: String::new(),
            line,
            column,
            is_move: false,
        });
        let stem = Path::new(file).file_stem().filter(|_| !file.ends_with(".rs"));
        Self {
            file: file.to_owned(),
            title: stem.map_or(info.name.into(), |stem| stem.to_string_lossy()).into_owned(),
            fingerprint: info.fingerprint.to_owned(),
            labels: info.columns.iter().map(|column| column.label.to_owned()).collect(),
            kinds: info.kinds.iter().map(|kind| kind.name.to_owned()).collect(),
            branches: branches.chain(reactions).collect(),
        }
    }

    /// The name of an entity, by its place in the order of definition.
    pub fn kind(&self, index: usize) -> &str {
        self.kinds.get(index).map_or("?", String::as_str)
    }
}
