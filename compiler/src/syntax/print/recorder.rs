//! Where each node and binder ends up in printed text.

use std::ops::Range;

use nanolift_ir::Origin;

/// Some bytes of a text, and where they came from.
pub(crate) type Stretch = (Range<usize>, Origin);

/// Is told of each node when it ends, so of its parts before it.
pub(crate) trait Recorder {
    /// If not, the printer is compiled without any of this.
    const IS_RECORDING: bool = true;

    fn record(&mut self, bytes: Range<usize>, origin: Origin);
}

impl Recorder for () {
    const IS_RECORDING: bool = false;

    fn record(&mut self, _: Range<usize>, _: Origin) {}
}

impl<F: FnMut(Range<usize>, Origin)> Recorder for F {
    fn record(&mut self, bytes: Range<usize>, origin: Origin) {
        self(bytes, origin);
    }
}
