//! Imports point one way, and each type of the runtime has its methods in one file.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

use crate::ROOT;

/// Each crate's modules. One may name only itself and those before it.
const ORDERS: [(&str, &str); 3] = [
    ("lbs-runtime/src", "base model spatial state rules rates motion engine api"),
    (
        "lbs-macros/compiler/src",
        "span diagnostic limits source render program walk reads constant syntax import check analysis explain codegen expand",
    ),
    ("src", "ensemble error text scene erased results files stored output job cli tool"),
];

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().filter(|&it| it == "rs").map(|_| path.to_owned()))
        }
    }
}

/// The names and the punctuation of some code, with no comments. A group stands between brackets.
fn words(code: &str) -> Vec<String> {
    fn add(tokens: TokenStream, words: &mut Vec<String>) {
        for token in tokens {
            if let TokenTree::Group(group) = token {
                words.push("(".into());
                add(group.stream(), words);
                words.push(")".into());
            } else if token.to_string() != ":" {
                words.push(token.to_string());
            }
        }
    }
    let mut words = Vec::new();
    add(code.parse().unwrap(), &mut words);
    words
}

/// The first name of each path, given what follows `crate::`.
fn heads(rest: &[String]) -> Vec<&str> {
    let (mut depth, mut heads) = (0, Vec::new());
    for (word, next) in rest.iter().zip(&rest[1..]) {
        depth += i32::from(word == "(") - i32::from(word == ")");
        match (depth, word.as_str()) {
            (0, ")") => break,
            (0, name) => return vec![name],
            (1, "(" | ",") if next != ")" => heads.push(next.as_str()),
            _ => {}
        }
    }
    heads
}

/// The names at the root of the crate that a module so many levels down uses.
fn names_at_root(code: &str, depth: usize) -> Vec<String> {
    let words = words(code);
    let is_root = |end: usize| {
        let supers = words[..end].iter().rev().take_while(|word| *word == "super").count();
        words[end] != ")"
            && (words[end - 1] == "crate"
                || (supers == depth && !words[..end].contains(&"tests".into())))
    };
    (1..words.len())
        .filter(|&end| is_root(end))
        .flat_map(|end| heads(&words[end..]))
        .map(str::to_owned)
        .collect()
}

/// The module that a name at the root is, or that it is exported from.
fn module_of<'a>(name: &'a str, root: &'a [String]) -> &'a str {
    let export = root.split(|word| word == ";").find_map(|item| {
        let path = &item[item.iter().position(|word| word == "use")? + 1..];
        (path[0] != "crate" && path[1..].iter().any(|word| word == name)).then(|| path[0].as_str())
    });
    export.unwrap_or(name)
}

#[test]
fn no_import_points_back() {
    for (folder, order) in ORDERS {
        let (folder, order): (_, Vec<_>) =
            (Path::new(ROOT).join(folder), order.split(' ').collect());
        let root = words(&fs::read_to_string(folder.join("lib.rs")).unwrap());
        for file in files(&folder)
            .iter()
            .filter(|file| !file.ends_with("src/lib.rs") && !file.ends_with("src/main.rs"))
        {
            let path = file.strip_prefix(&folder).unwrap().with_extension("");
            let modules: Vec<_> =
                path.iter().map(|it| it.to_str().unwrap()).filter(|&it| it != "mod").collect();
            let own = order
                .iter()
                .position(|&it| it == modules[0])
                .unwrap_or_else(|| panic!("{file:?} has no place in the order"));
            for name in names_at_root(&fs::read_to_string(file).unwrap(), modules.len()) {
                assert!(
                    !order[own + 1..].contains(&module_of(&name, &root)),
                    "{file:?} uses `{name}`, which comes after it"
                );
            }
        }
    }
}

#[test]
fn every_form_of_import_is_seen() {
    let code = "use crate::{a::{x, y}, B,}; pub(crate) fn f() { super::super::c::g(); super::h() } // crate::d";
    assert_eq!(names_at_root(code, 2), ["a", "B", "c"]);
    assert_eq!(module_of("B", &words("mod b; pub use b::{A, B};")), "b");
}

/// `Simulation` is the exception. Its methods are the public interface, which is filed by topic.
#[test]
fn a_type_of_the_runtime_has_its_methods_in_its_own_file() {
    for file in files(&Path::new(ROOT).join("lbs-runtime/src")) {
        let code = fs::read_to_string(&file).unwrap();
        for line in code.lines().filter(|line| line.starts_with("impl") && !line.contains(" for "))
        {
            let named = if line.starts_with("impl<") {
                line.split_once("> ").unwrap().1
            } else {
                &line["impl ".len()..]
            };
            let name = named.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            let is_defined =
                [format!("struct {name}"), format!("enum {name}"), format!("    {name}(u")]
                    .iter()
                    .any(|it| code.contains(it));
            assert!(is_defined || name == "Simulation", "{file:?} has methods of `{name}`");
        }
    }
}
