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

use std::sync::{Arc, LazyLock};

use nanolift_ir::stack;

use super::item::Item;
use super::location::SourceFile;
use crate::{Diagnostic, Limits};
pub(crate) use file::Read;
use items::Earlier;
pub(crate) use lexer::{continues_name, is_core_keyword, starts_name};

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
