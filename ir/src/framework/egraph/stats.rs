//! The figures of an e-graph.

/// How much an e-graph shared. Each of the `nodes` counts in one of the other figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// The nodes that were asked about. In a compile they are all those of the definitions.
    pub nodes: usize,
    /// The nodes that began a class of the e-graph.
    pub classes: usize,
    /// The nodes that fell into the class of an earlier one, whose set was there already.
    pub hits: usize,
    /// The nodes that never entered the e-graph, since no expression that holds them could have an
    /// equal that matters. In a compile only expressions that float do.
    pub kept_out: usize,
}

impl std::ops::AddAssign for CacheStats {
    fn add_assign(&mut self, more: Self) {
        self.nodes += more.nodes;
        self.classes += more.classes;
        self.hits += more.hits;
        self.kept_out += more.kept_out;
    }
}
