//! From a file's bytes to its items.

mod core;
mod decode;
mod file;
mod items;
mod json;
mod lam;
mod lexer;
mod literal;
mod parser;
mod top_level;

use std::sync::{Arc, LazyLock};

use nanolift_ir::stack;

use super::item::Item;
use super::location::SourceFile;
use crate::{Diagnostic, Limits};
pub(crate) use file::Read;
use items::Earlier;
pub(crate) use lexer::{continues_name, is_core_keyword, is_plain, starts_name};

/// Offsets are 32 bits, and decoding may triple a file.
const MOST_BYTES: usize = 1 << 30;

/// Reads a file. Items of its `earlier` version are kept where they can be. Also gives those that
/// are not.
pub(crate) fn read(
    path: &str,
    bytes: Vec<u8>,
    limits: &Limits,
    earlier: Read,
) -> (Read, Vec<Arc<Item>>) {
    let mut earlier = Earlier::new(&earlier.file.text, earlier.items, earlier.limits);
    let mut read = stack::guard(|| read_any_syntax(path, bytes, limits, &mut earlier));
    read.limits = *limits;
    (read, earlier.left_over())
}

fn read_any_syntax(path: &str, bytes: Vec<u8>, limits: &Limits, earlier: &mut Earlier<'_>) -> Read {
    let limit = limits.input_bytes.min(MOST_BYTES);
    if bytes.len() > limit {
        let error = Diagnostic::over_limit(None, &format!("`{path}`"), "input-bytes", limit);
        return Read::new(SourceFile::new(path, String::new()), Some(error));
    }
    let (file, complaint) = decode::decode(path, bytes);
    let mut read = Read::new(file, complaint);
    let extension = path.rsplit_once('.').map_or("", |(_, extension)| extension);
    let opening = read.file.text.trim_start();
    if read.diagnostics.iter().any(Diagnostic::is_error) {
        return read;
    } else if extension.eq_ignore_ascii_case("lam") {
        lam::read(&mut read, limits);
    } else if extension.eq_ignore_ascii_case("json")
        || (opening.starts_with('{') && !opening.starts_with("{-"))
    {
        json::read(&mut read, limits);
    } else {
        items::read(&mut read, limits, earlier);
    }
    read
}

pub(crate) fn prelude() -> &'static Read {
    static PRELUDE: LazyLock<Read> = LazyLock::new(|| {
        let text = include_bytes!("prelude.core").into();
        read("<prelude>", text, &Limits::default(), Read::default()).0
    });
    &PRELUDE
}

#[cfg(test)]
mod tests {
    use super::{Limits, Read, read};
    use crate::syntax::marks::Marks;

    /// The names of the items of `after` that were parsed, and not kept from `before`.
    fn parsed(before: &str, after: &str) -> String {
        let version =
            |text: &str, earlier| read("a.core", text.into(), &Limits::default(), earlier).0;
        let items = version(after, version(before, Read::default())).items;
        let new = items.iter().filter(|placed| placed.is_new);
        Vec::from_iter(new.map(|placed| placed.item.name.as_str())).join(" ")
    }

    #[test]
    fn only_the_items_whose_text_has_changed_are_parsed() {
        let lines = Vec::from_iter((0..400).map(|n| format!("f{n} x = x + {n};\n")));
        let text = lines.concat();
        let after = |from: &str, to: &str| parsed(&text, &text.replacen(from, to, 1));
        assert_eq!(after("", ""), "");
        assert_eq!(after("", "-- A comment.\n\n"), "");
        assert_eq!(after("+ 7;", "- 7;"), "f7");
        assert_eq!(parsed(&text, &text.replace("+ 3;", "- 3;").replace("+ 390;", ";")), "f3 f390");
        // An item looks at the start of the next to find its own end.
        assert_eq!(after("f7 x", "new = 1;\nf7 x"), "f6 new");
        assert_eq!(after(&lines[7], ""), "f6");
        let moved = [&lines[200..], &lines[..200]].concat().concat();
        assert_eq!(parsed(&text, &moved), "f399 f199");
        assert_eq!(parsed("let a = 1 in a", "-- A comment.\nlet a = 1 in a"), "");
    }

    #[test]
    fn marks_that_are_found_again_are_those_that_an_edit_keeps() {
        let version =
            |text: &str, earlier| read("a.core", text.into(), &Limits::default(), earlier).0;
        let sum = ["(x * 2)"; 20].join(" + ");
        let nested = format!("case x of\n <1> -> case x of\n   <1> -> {sum}\n <2> y -> y");
        let definitions = format!("f x = {sum}\ng x = {nested};\nh x = if x then {sum} else 0");
        for text in [definitions, format!("-- A comment.\nlet x = 1 in {sum}")] {
            let fresh = version(&text, Read::default());
            let edited = version(&text, version("other = 1", Read::default()));
            assert!(fresh.diagnostics.is_empty());
            assert_eq!(fresh.items.len(), edited.items.len());
            for (fresh, edited) in fresh.items.iter().zip(&edited.items) {
                assert!(matches!(fresh.item.map.marks, Marks::Deferred(_)));
                assert!(matches!(edited.item.map.marks, Marks::Kept(_)));
                assert_eq!(fresh.item.map, edited.item.map);
            }
        }
    }
}
