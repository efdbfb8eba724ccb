//! A file that has been read.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::syntax::item::Item;
use crate::syntax::location::{Locator, SourceFile, SourceMap};
use crate::{Diagnostic, Limits};

#[derive(Debug, Default)]
pub(crate) struct Read {
    pub file: Arc<SourceFile>,
    pub items: Vec<Placed>,
    pub diagnostics: Vec<Diagnostic>,
    pub(super) limits: Limits,
    /// The start of each item, by the address of its source map.
    starts: OnceLock<FxHashMap<usize, u32>>,
}

/// An item, and where it stands in this version of its file.
#[derive(Debug)]
pub(crate) struct Placed {
    pub item: Arc<Item>,
    /// The offset that its marks count from, unless they are a host's ids.
    pub start: Option<u32>,
    /// Whether it was parsed, and not taken from the version before.
    pub is_new: bool,
    /// Unless it has to be parsed each time.
    pub(super) extent: Option<Extent>,
}

/// The text that an item was made from, in bytes from its start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    /// Up to the next item.
    pub length: u32,
    /// Up to where the parser looked. If it met the end of the file, this is one more than there
    /// is.
    pub horizon: u32,
    pub is_lone: bool,
}

impl Read {
    pub(super) fn new(file: Arc<SourceFile>, complaint: Option<Diagnostic>) -> Self {
        Read { file, diagnostics: Vec::from_iter(complaint), ..Read::default() }
    }

    pub(super) fn add(&mut self, item: Item, start: Option<u32>, extent: Option<Extent>) {
        self.items.push(Placed { item: Arc::new(item), start, is_new: true, extent });
    }

    /// For the source map of one of its items.
    pub fn locator(&self, map: &Arc<SourceMap>) -> Locator {
        let address = |map: &Arc<SourceMap>| Arc::as_ptr(map).addr();
        let start = |placed: &Placed| Some((address(&placed.item.map), placed.start?));
        let starts = self.starts.get_or_init(|| self.items.iter().filter_map(start).collect());
        let text = starts.get(&address(map)).map(|&start| (self.file.clone(), start));
        Locator { map: map.clone(), text, origins: None }
    }
}
