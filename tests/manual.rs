//! The manual's commands, their outputs, and the files and headings that it points to.
//!
//! | A block that is marked | Is |
//! |---|---|
//! | `sh` | run, after the page's earlier blocks and in the same folder, and must succeed |
//! | `text`, right after an `sh` block | all that the block prints, on standard output and standard error |
//! | `text varies`, in that place | the same for a fresh recording, which differs from host to host. Only its [`wording`] is compared |
//! | `diff` | a change to the files that its `@@ PATH @@` lines name, which must still have the lines that it builds on |
//! | `bash` | not run, because it needs more than a test has |
//!
//! Each page starts in a new folder with two stored traces, whose results are the same on every host. With
//! `SIMSTRATA_BLESS=1`, an output that differs is rewritten in the page. To have the figures of a `text varies`
//! block rewritten, empty it first.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::workbench::{Workbench, data};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Which parts of the CPI stack an output names, and in what order, depends on its figures.
const STACK_PARTS: [&str; 7] = ["base", "branch", "fetch", "l2", "l3", "memory", "tlb"];

fn pages() -> Vec<PathBuf> {
    let paths = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    paths.chain([Path::new(ROOT).join("README.md")]).collect()
}

/// A fenced block of a page.
struct Block<'a> {
    /// What follows the opening fence, such as `sh`.
    mark: &'a str,
    /// Where in the page the lines between the fences are.
    content: Range<usize>,
    /// Whether only blank lines lie between the previous block and this one.
    follows_block: bool,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut open, mut offset, mut follows_block) = (Vec::new(), None, 0, false);
    for line in page.split_inclusive('\n') {
        match (line.strip_prefix("```"), open) {
            (Some(mark), None) => open = Some((mark.trim(), offset + line.len())),
            (Some(_), Some((mark, start))) => {
                blocks.push(Block { mark, content: start..offset, follows_block });
                (open, follows_block) = (None, true);
            }
            (None, None) => follows_block &= line.trim().is_empty(),
            (None, Some(_)) => {}
        }
        offset += line.len();
    }
    blocks
}

/// A folder with the traces that the pages take for granted.
fn bench_with_traces() -> Workbench {
    let bench = Workbench::new();
    for (stored, name) in [("v1.strz", "app.strz"), ("v1-events.strz", "counter.strz")] {
        fs::copy(data(stored), bench.path(name)).unwrap();
    }
    bench
}

/// What a terminal shows of a script that must succeed, without spaces at the ends of lines.
fn printed_by(bench: &Workbench, script: &str) -> String {
    let ran = bench.run(&format!("exec 2>&1\n{script}"));
    assert_eq!(ran.status, 0, "{script}\n{}", ran.out);
    ran.out.lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Whether a word is a number, such as `-1,024` or `(2.5%)`, or an identity.
fn is_figure(word: &str) -> bool {
    let is_identity = word.len() == 32 && word.chars().all(|digit| digit.is_ascii_hexdigit());
    is_identity
        || (word.contains(|digit: char| digit.is_ascii_digit()) && !word.contains(char::is_alphabetic))
}

/// The words of each line that stay the same when a program is recorded again on another host.
///
/// A line with more figures than words is a row of results. It counts as a line, but its words are left out
/// too, since they may be the names of the host's functions and libraries. A warning is left out whole,
/// since it may come of the luck of one sample.
fn wording(output: &str) -> Vec<Vec<&str>> {
    let of_line = |line| {
        let (figures, mut words): (Vec<_>, Vec<_>) =
            str::split_whitespace(line).partition(|word| is_figure(word));
        let is_row = figures.len() > words.len();
        words.retain(|word| !is_row && !STACK_PARTS.contains(&word.trim_start_matches('Δ')));
        words
    };
    output.lines().filter(|line| !line.contains(": warning: ")).map(of_line).collect()
}

/// Runs the page's `sh` blocks in order. Returns the place of each output that is not what its commands
/// print, with what they do print.
fn stale_outputs(page: &str) -> Vec<(Range<usize>, String)> {
    let (bench, blocks, mut stale) = (bench_with_traces(), blocks(page), Vec::new());
    for (number, block) in blocks.iter().enumerate().filter(|(_, block)| block.mark.starts_with("text")) {
        let is_output = block.follows_block && blocks[number - 1].mark == "sh";
        assert!(
            is_output,
            "no `sh` block prints this, so nothing checks it:\n{}",
            &page[block.content.clone()]
        );
    }
    for (number, commands) in blocks.iter().enumerate().filter(|(_, block)| block.mark == "sh") {
        let printed = printed_by(&bench, &page[commands.content.clone()]);
        let Some(output) = blocks.get(number + 1).filter(|block| block.follows_block) else { continue };
        let shown = &page[output.content.clone()];
        let is_stale = match output.mark {
            "text" => shown != printed,
            "text varies" => wording(shown) != wording(&printed),
            other => {
                assert!(
                    !other.starts_with("text"),
                    "an output is marked `text` or `text varies`, not `{other}`"
                );
                false
            }
        };
        if is_stale {
            stale.push((output.content.clone(), printed));
        }
    }
    stale
}

fn check_page(path: &Path) {
    let mut page = fs::read_to_string(path).unwrap();
    let stale = stale_outputs(&page);
    if stale.is_empty() {
        return;
    }
    if env::var_os("SIMSTRATA_BLESS").is_some() {
        for (place, printed) in stale.into_iter().rev() {
            page.replace_range(place, &printed);
        }
        return fs::write(path, page).unwrap();
    }
    for (place, printed) in stale {
        let line = page[..place.start].lines().count();
        eprintln!("{}:{line} shows:\n{}but its commands print:\n{printed}", path.display(), &page[place]);
    }
    panic!(
        "if the new outputs are right, run this test with SIMSTRATA_BLESS=1, and reread the text near them"
    );
}

/// Gives each of these pages a test of its own, so that they run side by side and can be chosen by name.
macro_rules! pages_with_commands {
    ($($name:ident)*) => {
        mod shows_what_its_commands_print {
            use super::{Path, ROOT, check_page, pages};

            $(#[test]
            fn $name() {
                check_page(&Path::new(ROOT).join(concat!("docs/", stringify!($name), ".md")));
            })*

            #[test]
            fn every_other_page() {
                let has_own_test = |path: &Path| [$(stringify!($name)),*].iter().any(|name| path.file_stem().unwrap() == *name);
                pages().iter().filter(|path| !has_own_test(path)).for_each(|path| check_page(path));
            }
        }
    };
}

pages_with_commands!(tutorial recording model sampling claims phases threads exchange synthetic estimate pandas studies);

/// Whether a page that shows `shown` under `mark` passes, when its command prints `printed`.
fn passes(mark: &str, shown: &str, printed: &str) -> bool {
    stale_outputs(&format!("```sh\necho '{printed}' >&2\n```\n\n```{mark}\n{shown}\n```\n")).is_empty()
}

#[test]
fn an_output_must_be_all_that_its_commands_print() {
    assert!(passes("text", "took 12 cycles", "took 12 cycles"));
    assert!(!passes("text", "took 13 cycles", "took 12 cycles"));
    assert!(!passes("text", "took 12 cycles", "took 12 cycles\nwarning: cold"));
}

#[test]
fn a_varying_output_may_differ_in_its_figures_and_not_in_its_wording() {
    let shown = "function Δtime CPI\nmemcpy_avx2 -1.2% 0.5\n8-way is 2.5% faster, most in l2 -0.1, tlb +0.0.";
    let passes_with = |old: &str, new: &str| passes("text varies", shown, &shown.replace(old, new));
    assert!(passes_with("2.5%", "1,024.0%"));
    assert!(passes_with("memcpy_avx2", "memcpy_sse2"));
    assert!(passes_with("l2 -0.1, tlb", "memory"));
    assert!(!passes_with("faster", "slower"));
    assert!(!passes_with("8-way", "16-way"));
    assert!(!passes_with("CPI", "IPC"));
    assert!(!passes_with("memcpy_avx2 -1.2% 0.5\n", ""));
}

#[test]
#[should_panic(expected = "nothing checks it")]
fn an_output_without_a_command_that_runs_is_refused() {
    stale_outputs("```bash\necho 12\n```\n\n```text\n13\n```\n");
}

/// A page without its fenced blocks, in which a `#` is no heading and a bracket no link.
fn prose(page: &str) -> String {
    let mut prose = page.to_owned();
    blocks(page).into_iter().rev().for_each(|block| prose.replace_range(block.content, ""));
    prose
}

/// The anchor that GitHub gives a line, if it is a heading.
fn anchor(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    Some(title.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), ""))
}

/// The links of the page at `path` that lead to no file, or to no heading of their file.
fn broken_links(path: &Path) -> Vec<String> {
    let leads_somewhere = |link: &str| {
        let (file, heading) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { path.to_owned() } else { path.with_file_name(file) };
        let has_heading = |page: String| prose(&page).lines().filter_map(anchor).any(|own| own == heading);
        if heading.is_empty() { target.exists() } else { fs::read_to_string(target).is_ok_and(has_heading) }
    };
    let text = prose(&fs::read_to_string(path).unwrap());
    let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    links.filter(|link| !link.contains("://") && !leads_somewhere(link)).map(String::from).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for path in pages() {
        assert_eq!(broken_links(&path), [""; 0], "in {}", path.display());
    }
}

#[test]
fn a_link_to_a_missing_file_or_heading_is_found() {
    let bench = Workbench::new();
    bench.write("b.md", "## Other tools' `trace_id`\n```bash\n# comment\n```\n");
    bench.write("a.md", "# A\n[1](#a) [2](b.md#other-tools-trace_id) [3](#b) [4](b.md#comment) [5](c.md)\n");
    assert_eq!(broken_links(&bench.path("a.md")), ["#b", "b.md#comment", "c.md"]);
}

#[test]
fn the_readme_leads_to_every_page() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    for page in pages().iter().filter(|page| !page.ends_with("README.md")) {
        let link = format!("](docs/{})", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "the README's table lacks {}", page.display());
    }
}

/// The paths in backticks that start in a folder of the repository, and lead nowhere.
fn missing_paths(page: &str) -> Vec<String> {
    const FOLDERS: [&str; 9] =
        ["docs", "examples", "format", "fuzz", "include", "scripts", "tests", "tools", "tracegen"];
    let is_ours = |path: &&str| path.split_once('/').is_some_and(|(folder, _)| FOLDERS.contains(&folder));
    let text = prose(page).replace("```", "");
    let first_words = text.split('`').skip(1).step_by(2).filter_map(|code| code.split_whitespace().next());
    first_words
        .filter(is_ours)
        .filter(|path| !Path::new(ROOT).join(path).exists())
        .map(String::from)
        .collect()
}

/// The lines that a page's `diff` blocks build on, and that their files do not have.
fn missing_context(page: &str) -> Vec<&str> {
    let (mut file, mut missing) = (String::new(), Vec::new());
    let diffs = blocks(page).into_iter().filter(|block| block.mark == "diff");
    for line in diffs.flat_map(|block| page[block.content].lines()) {
        if let Some(path) = line.strip_prefix("@@") {
            file =
                fs::read_to_string(Path::new(ROOT).join(path.trim_matches(['@', ' ']))).unwrap_or_default();
        } else if line.strip_prefix([' ', '-']).is_some_and(|old| !file.contains(old.trim())) {
            missing.push(line);
        }
    }
    missing
}

#[test]
fn every_path_and_every_line_of_code_that_a_page_builds_on_is_there() {
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        assert_eq!(missing_paths(&page), [""; 0], "in {}", path.display());
        assert_eq!(missing_context(&page), [""; 0], "in {}", path.display());
    }
}

#[test]
fn a_path_or_a_line_of_code_that_is_gone_is_found() {
    assert_eq!(missing_paths("`tests/main.rs`, `tests/gone.rs --flag` and `gcc/166`"), ["tests/gone.rs"]);
    let diff = "```diff\n@@ tests/main.rs @@\n mod manual;\n+mod new;\n-mod gone;\n@@ gone.rs @@\n mod manual;\n```\n";
    assert_eq!(missing_context(diff), ["-mod gone;", " mod manual;"]);
}
