//! Patterns that take names apart: `{config}/{trace}-*.txt`.

/// No more ways to split one name are looked for.
const MAX_SPLITS: usize = 256;

#[derive(Clone, Debug)]
enum Part {
    Text(String),
    /// `*`, or a field with its name.
    Gap(Option<&'static str>),
}

/// A gap is as short as the rest allows, and has no slash. The pattern may start after any slash.
#[derive(Clone, Debug)]
pub struct Pattern {
    source: String,
    parts: Vec<Part>,
}

/// The text of each field.
#[derive(Default)]
pub(crate) struct Fields<'a>(Vec<(&'static str, &'a str)>);

impl<'a> Fields<'a> {
    pub(crate) fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().rfind(|field| field.0 == name).map(|field| field.1)
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.source.fmt(f)
    }
}

impl Pattern {
    /// A pattern with some of the `fields`.
    pub fn parse(source: &str, fields: &[&'static str]) -> Result<Self, String> {
        let known = || format!("the fields are {{{}}}", fields.join("}, {"));
        let (mut parts, mut rest) = (Vec::new(), source.trim_start_matches("./"));
        while let Some(gap) = rest.find(['{', '*']) {
            parts.extend((gap > 0).then(|| Part::Text(rest[..gap].to_owned())));
            let (field, after) = match rest[gap..].strip_prefix('{') {
                Some(inner) => {
                    let (name, after) = inner.split_once('}').ok_or("a `{` has no `}`")?;
                    let field = fields.iter().find(|&&field| field == name);
                    (Some(*field.ok_or_else(|| format!("there is no field {{{name}}}; {}", known()))?), after)
                }
                None => (None, &rest[gap + 1..]),
            };
            if matches!(parts.last(), Some(Part::Gap(_))) {
                return Err("two fields or stars need some text between them".into());
            }
            parts.push(Part::Gap(field));
            rest = after;
        }
        parts.extend((!rest.is_empty()).then(|| Part::Text(rest.to_owned())));
        let has_field = parts.iter().any(|part| matches!(part, Part::Gap(Some(_))));
        has_field
            .then(|| Self { source: source.to_owned(), parts })
            .ok_or_else(|| format!("it has no field; {}", known()))
    }

    /// The fields of `name`, if its end matches.
    pub(crate) fn fields<'a>(&self, name: &'a str) -> Option<Fields<'a>> {
        self.search(name, 1).pop()
    }

    /// The ways in which the end of `name` matches, with the shortest gaps first.
    pub(crate) fn splits<'a>(&self, name: &'a str) -> Vec<Fields<'a>> {
        self.search(name, MAX_SPLITS)
    }

    fn search<'a>(&self, name: &'a str, limit: usize) -> Vec<Fields<'a>> {
        let mut search = Search { parts: &self.parts, name, limit, ..Search::default() };
        let mut starts = name.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]);
        starts.any(|start| search.matches(0, start));
        search.found
    }
}

#[derive(Default)]
struct Search<'a, 'b> {
    parts: &'b [Part],
    name: &'a str,
    limit: usize,
    /// The fields before the part that is being tried.
    fields: Vec<(&'static str, &'a str)>,
    found: Vec<Fields<'a>>,
    /// What has failed is not tried again, or many gaps would take for ever.
    dead_ends: rustc_hash::FxHashSet<(usize, usize)>,
}

impl Search<'_, '_> {
    /// Finds the ways in which the parts from `part` on match the name from `at` on, and says if there is any.
    fn matches(&mut self, part: usize, at: usize) -> bool {
        let (rest, known) = (&self.name[at..], self.found.len());
        match self.parts.get(part) {
            _ if known == self.limit || self.dead_ends.contains(&(part, at)) => {}
            None => self.found.extend(rest.is_empty().then(|| Fields(self.fields.clone()))),
            Some(Part::Text(text)) => _ = rest.starts_with(text) && self.matches(part + 1, at + text.len()),
            Some(&Part::Gap(field)) => {
                let (lengths, depth) =
                    (usize::from(field.is_some())..=rest.find('/').unwrap_or(rest.len()), self.fields.len());
                for length in lengths.filter(|&length| rest.is_char_boundary(length)) {
                    self.fields.extend(field.map(|field| (field, &rest[..length])));
                    self.matches(part + 1, at + length);
                    self.fields.truncate(depth);
                }
            }
        }
        if self.found.len() == known {
            self.dead_ends.insert((part, at));
        }
        self.found.len() > known
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split<'a>(pattern: &str, name: &'a str) -> Option<[&'a str; 2]> {
        let fields = Pattern::parse(pattern, &["a", "b"]).unwrap().fields(name)?;
        Some(["a", "b"].map(|field| fields.get(field).unwrap_or_default()))
    }

    #[test]
    fn gaps_are_short_and_stay_within_a_folder() {
        assert_eq!(split("{a}/{b}/stats.txt", "/runs/big/mcf/stats.txt"), Some(["big", "mcf"]));
        assert_eq!(split("{a}_{b}.*", "out/lru_gcc_s.txt.gz"), Some(["lru", "gcc_s"]));
        assert_eq!(split("{a}-{b}", "é-ü"), Some(["é", "ü"]));
        assert_eq!(split("{a}-{b}", "x-y/z"), None);
        assert_eq!(split(&format!("{}{{a}}!", "*a".repeat(30)), &"a".repeat(200)), None);
    }
}
