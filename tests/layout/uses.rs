//! Reads which file of a crate uses which.
//!
//! A file uses the file that defines an item which it names, whatever re-exports lie between. Comments and the
//! modules of tests do not count. Only paths are followed, so a method is seen only by way of its type or trait.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

/// The words that are followed by the name of an item that they define.
const DEFINING: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];
/// Glob imports may lead in a circle, so no name is followed further than this.
const MAX_IMPORTS: usize = 8;

/// The segments of a path, such as `crate::trace::Batch`.
type Segments = Vec<String>;
/// Gives the text of a file, if there is one.
type Source<'a> = &'a dyn Fn(&Path) -> Option<String>;
/// For each file and another that it uses, the names of the items.
pub type Uses = BTreeMap<(File, File), BTreeSet<String>>;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct File {
    pub path: PathBuf,
    /// Its module, from the crate's root.
    pub module: Segments,
}

#[derive(Default)]
struct Module {
    file: File,
    defined: BTreeSet<String>,
    imports: BTreeMap<String, Segments>,
    globs: Vec<Segments>,
    /// Every path in its code and in its private imports.
    named: BTreeSet<Segments>,
}

pub struct Crate(BTreeMap<Segments, Module>);

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

fn tokens_of(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

/// Each path of a `use` tree, with the name that it gets.
fn flatten(tree: &[TokenTree], prefix: &[String]) -> Vec<(String, Segments)> {
    let mut all = Vec::new();
    for branch in tree.split(|token| is(Some(token), ",")).filter(|branch| !branch.is_empty()) {
        let words =
            branch.iter().filter(|token| !matches!(token, TokenTree::Group(_))).map(ToString::to_string);
        let words: Segments = words.filter(|word| word != ":" && word != "self").collect();
        let (own, alias) = words.split_at(words.iter().position(|word| word == "as").unwrap_or(words.len()));
        let path = [prefix, own].concat();
        match branch.last() {
            Some(TokenTree::Group(group)) => all.extend(flatten(&tokens_of(group.stream()), &path)),
            _ => all.push((alias.last().or(path.last()).unwrap().clone(), path)),
        }
    }
    all
}

impl Module {
    fn import(&mut self, tree: &[TokenTree], is_export: bool) {
        for (name, path) in flatten(tree, &[]) {
            if name == "*" {
                self.globs.push(path[..path.len() - 1].to_vec());
                continue;
            }
            if !is_export {
                self.named.insert(path.clone());
            }
            self.imports.insert(name, path);
        }
    }

    /// Notes the imports and paths of `tokens`. Returns the modules that they declare, with any body.
    fn scan(&mut self, tokens: &[TokenTree], is_top: bool) -> Vec<(String, Option<TokenStream>)> {
        let (mut children, mut at, mut item) = (Vec::new(), 0, 0);
        while let Some(token) = tokens.get(at) {
            let (before, rest) = (&tokens[item..at], &tokens[at + 1..]);
            let has = |text: &str| before.iter().any(|token| token.to_string().replace(' ', "") == text);
            at += 1;
            match token {
                TokenTree::Group(group) => {
                    self.scan(&tokens_of(group.stream()), false);
                    item = if group.delimiter() == proc_macro2::Delimiter::Brace { at } else { item };
                }
                TokenTree::Punct(mark) if mark.as_char() == ';' => item = at,
                TokenTree::Ident(word) if word == "use" && !is(rest.first(), "<") => {
                    let length = rest.iter().take_while(|token| !is(Some(token), ";")).count();
                    if !has("[cfg(test)]") {
                        self.import(&rest[..length], has("pub"));
                    }
                    at += length;
                }
                TokenTree::Ident(word) if word == "mod" => {
                    let body = if let TokenTree::Group(body) = &rest[1] { Some(body.stream()) } else { None };
                    children.extend((!has("[cfg(test)]")).then(|| (rest[0].to_string(), body)));
                    (at, item) = (at + 2, at + 2);
                }
                TokenTree::Ident(word) => {
                    if is_top && DEFINING.iter().any(|defining| word == defining) {
                        self.defined.extend(rest.first().map(ToString::to_string));
                    }
                    let is_member = is(before.last(), ".") || is(before.last(), "fn");
                    let mut path = vec![word.to_string()];
                    while let [first, second, TokenTree::Ident(next), ..] = &tokens[at..]
                        && is(Some(first), ":")
                        && is(Some(second), ":")
                    {
                        path.push(next.to_string());
                        at += 3;
                    }
                    if path.len() > 1 || !is_member {
                        self.named.insert(path);
                    }
                }
                _ => {}
            }
        }
        children
    }
}

impl Crate {
    /// Reads the crate whose root is the file `root`.
    pub fn read(root: &str, source: Source) -> Self {
        let (mut this, root) = (Self(BTreeMap::new()), Path::new(root));
        let file = File { path: root.into(), module: Vec::new() };
        this.add(Vec::new(), file, source(root).unwrap().parse().unwrap(), root.parent().unwrap(), source);
        this
    }

    fn add(&mut self, name: Segments, file: File, body: TokenStream, folder: &Path, source: Source) {
        let mut module = Module { file, ..Module::default() };
        for (child, body) in module.scan(&tokens_of(body), true) {
            let (name, folder) = ([&name[..], std::slice::from_ref(&child)].concat(), folder.join(child));
            let (file, body) = body.map(|body| (module.file.clone(), body)).unwrap_or_else(|| {
                let mut paths = [folder.with_extension("rs"), folder.join("mod.rs")].into_iter();
                let found = paths.find_map(|path| Some((source(&path)?, path)));
                let (text, path) = found.unwrap_or_else(|| panic!("{} has no file", folder.display()));
                (File { path, module: name.clone() }, text.parse().unwrap())
            });
            self.add(name, file, body, &folder, source);
        }
        self.0.insert(name, module);
    }

    /// The module that defines what `path` means inside the module `at`, and the item's name. `is_inside` says that
    /// an earlier segment led to `at`, so that a name which is not found there must come from a macro.
    fn resolve(
        &self,
        at: &[String],
        path: &[String],
        is_inside: bool,
        imports: usize,
    ) -> Option<(&File, String)> {
        let ((first, rest), module) =
            (path.split_first()?, self.0.get(at).filter(|_| imports < MAX_IMPORTS)?);
        let child = [at, &path[..1]].concat();
        let by_way_of = |import: &[String], rest: &[String]| {
            self.resolve(at, &[import, rest].concat(), false, imports + 1)
        };
        match first.as_str() {
            "crate" => self.resolve(&[], rest, true, imports),
            "super" => self.resolve(at.split_last()?.1, rest, true, imports),
            "self" => self.resolve(at, rest, true, imports),
            _ if self.0.contains_key(&child) && !rest.is_empty() => self.resolve(&child, rest, true, imports),
            _ if module.defined.contains(first) => Some((&module.file, first.clone())),
            _ if module.imports.contains_key(first) => by_way_of(&module.imports[first], rest),
            _ if self.0.contains_key(&child) => None,
            _ => {
                let is_known = |(file, name): &(&File, String)| self.0[&file.module].defined.contains(name);
                let mut globbed = module.globs.iter().filter_map(|glob| by_way_of(glob, path));
                globbed.find(is_known).or(is_inside.then(|| (&module.file, first.clone())))
            }
        }
    }

    pub fn uses(&self) -> Uses {
        let mut uses = Uses::new();
        for (name, module) in &self.0 {
            let used = module.named.iter().filter_map(|path| self.resolve(name, path, false, 0));
            for (file, item) in used.filter(|(file, _)| **file != module.file) {
                uses.entry((module.file.clone(), file.clone())).or_default().insert(item);
            }
        }
        uses
    }

    /// The items that it takes from the root of another crate.
    pub fn items_from(&self, other: &str) -> BTreeSet<&str> {
        let paths = self.0.values().flat_map(|module| module.named.iter().chain(module.imports.values()));
        paths.filter(|path| path[0] == other).filter_map(|path| Some(path.get(1)?.as_str())).collect()
    }
}
