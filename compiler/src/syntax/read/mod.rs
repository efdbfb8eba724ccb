//! From a file's bytes to its items.

mod core;
mod decode;
mod json;
mod lam;
mod lexer;
mod literal;
mod parser;

use std::sync::{Arc, LazyLock};

use crate::syntax::item::Item;
use crate::syntax::location::SourceFile;
use crate::{Diagnostic, Limits};
pub(crate) use lexer::{continues_name, is_core_keyword, starts_name};

/// Offsets are 32 bits, and decoding may triple a file.
const MOST_BYTES: usize = 1 << 30;

pub(crate) struct Read {
    pub file: Arc<SourceFile>,
    pub items: Vec<Item>,
    pub diagnostics: Vec<Diagnostic>,
}

pub(crate) fn read(path: &str, bytes: Vec<u8>, limits: &Limits) -> Read {
    let limit = limits.input_bytes.min(MOST_BYTES);
    if bytes.len() > limit {
        let error = Diagnostic::over_limit(None, &format!("`{path}`"), "input-bytes", limit);
        return Read {
            file: SourceFile::new(path, String::new()),
            items: Vec::new(),
            diagnostics: vec![error],
        };
    }
    let (file, complaint) = decode::decode(path, bytes);
    let mut read = Read { file, items: Vec::new(), diagnostics: Vec::from_iter(complaint) };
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
        core::read(&mut read, limits);
    }
    read
}

pub(crate) fn prelude() -> &'static [Item] {
    static PRELUDE: LazyLock<Vec<Item>> = LazyLock::new(|| {
        read("<prelude>", include_bytes!("prelude.core").into(), &Limits::default()).items
    });
    &PRELUDE
}
