//! The paths that the server's source names, for the tests of its structure.

use std::{collections::HashMap, fs};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::{in_project, rust_files};

/// A path in the source, such as `std::fs::File`.
pub struct Mention {
    segments: Vec<String>,
    /// The same path from the crate's root. It is empty unless the path starts with `crate`,
    /// `super`, `self` or a name that the file imports from the crate.
    pub in_crate: Vec<String>,
    pub in_test: bool,
}

impl Mention {
    pub fn starts_with(&self, path: &str) -> bool {
        format!("{}::", self.segments.join("::")).starts_with(&format!("{path}::"))
    }
}

/// Each file's path below server/, with its text. The two roots of the crate are left out.
pub fn server_sources() -> Vec<(String, String)> {
    let root = in_project("server");
    let mut sources = Vec::new();
    for path in rust_files(&root) {
        let file = path.strip_prefix(&root).unwrap().to_str().unwrap();
        if file != "lib.rs" && file != "main.rs" {
            sources.push((file.into(), fs::read_to_string(&path).unwrap()));
        }
    }
    assert!(
        sources.len() > 100,
        "only {} files were found",
        sources.len()
    );
    sources
}

/// The module that a file holds: `a/b.rs` and `a/b/mod.rs` both give `a`, `b`.
pub fn module_of(file: &str) -> Vec<&str> {
    let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
    module.split('/').collect()
}

/// `file` is relative to server/.
pub fn mentions(file: &str, source: &str) -> Vec<Mention> {
    let module: Vec<String> = module_of(file).into_iter().map(String::from).collect();
    let in_test = module.iter().any(|name| name == "tests");
    let mut found = Vec::new();
    collect_mentions(source.parse().unwrap(), &module, in_test, &mut found);
    follow_imported_modules(&mut found);
    found
}

/// After `use crate::service`, the path `service::compare` leads into the crate too.
fn follow_imported_modules(mentions: &mut [Mention]) {
    let mut imported = HashMap::new();
    for mention in mentions.iter().filter(|it| !it.in_test) {
        let path = match &mention.in_crate[..] {
            [module @ .., last] if last == "self" => module,
            path => path,
        };
        if let Some(name) = path.last() {
            imported.insert(name.clone(), path.to_vec());
        }
    }
    for mention in mentions.iter_mut().filter(|it| it.in_crate.is_empty()) {
        if let [first, rest @ ..] = &mention.segments[..]
            && !rest.is_empty()
            && let Some(module) = imported.get(first)
        {
            mention.in_crate = [module, rest].concat();
        }
    }
}

fn resolve(segments: &[String], module: &[String]) -> Vec<String> {
    let supers = segments.iter().take_while(|name| *name == "super").count();
    match segments[0].as_str() {
        "crate" => segments[1..].to_vec(),
        "self" => [module, &segments[1..]].concat(),
        "super" => [&module[..module.len() - supers], &segments[supers..]].concat(),
        _ => Vec::new(),
    }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn tokens_of(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

/// The paths that begin at the first token: several if they are grouped, as in `a::{b, c}`.
fn paths_at(tokens: &[TokenTree]) -> Vec<Vec<String>> {
    match tokens {
        [TokenTree::Ident(name), first, second, rest @ ..]
            if is_punct(first, ':') && is_punct(second, ':') =>
        {
            let mut paths = paths_at(rest);
            for path in &mut paths {
                path.insert(0, name.to_string());
            }
            paths
        }
        [TokenTree::Ident(name), ..] => vec![vec![name.to_string()]],
        [TokenTree::Group(group), ..] if group.delimiter() == Delimiter::Brace => {
            tokens_of(group.stream())
                .split(|token| is_punct(token, ','))
                .flat_map(paths_at)
                .collect()
        }
        [star, ..] if is_punct(star, '*') => vec![vec!["*".into()]],
        _ => vec![Vec::new()],
    }
}

fn ends_in_super(tokens: &[TokenTree]) -> bool {
    match tokens {
        [.., TokenTree::Ident(word), _, colon] => word == "super" && is_punct(colon, ':'),
        _ => false,
    }
}

/// Reads tokens and not text, so comments and strings are passed over and macros are entered.
fn collect_mentions(
    stream: TokenStream,
    module: &[String],
    outer_in_test: bool,
    found: &mut Vec<Mention>,
) {
    let tokens = tokens_of(stream);
    let mut in_test = outer_in_test;
    for (at, token) in tokens.iter().enumerate() {
        let before = &tokens[..at];
        match token {
            // The second half of `super::super` would seem to name a module one level too deep.
            TokenTree::Ident(_) if ends_in_super(before) => {}
            TokenTree::Ident(_) => {
                for segments in paths_at(&tokens[at..]) {
                    let in_crate = resolve(&segments, module);
                    found.push(Mention {
                        segments,
                        in_crate,
                        in_test,
                    });
                }
            }
            TokenTree::Group(group) if group.to_string().replace(' ', "") == "[cfg(test)]" => {
                in_test = true;
            }
            TokenTree::Group(group) => {
                let mut inner = module.to_vec();
                if let [.., TokenTree::Ident(word), name] = before
                    && word == "mod"
                {
                    inner.push(name.to_string());
                }
                collect_mentions(group.stream(), &inner, in_test, found);
                // An attribute's reach ends with its item: at a closing brace or a semicolon.
                if group.delimiter() == Delimiter::Brace {
                    in_test = outer_in_test;
                }
            }
            _ if is_punct(token, ';') => in_test = outer_in_test,
            _ => {}
        }
    }
}
