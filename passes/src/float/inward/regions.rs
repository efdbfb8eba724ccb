//! The tree of the places that a definition could move into.

use nanolift_ir::stages::merged::ExprId;

/// A branch or a lambda's body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region(u32);

#[derive(Clone, Copy)]
struct Nesting {
    start: ExprId,
    parent: Region,
    /// An ancestor at a skew-binary distance, so that a climb takes logarithmic time.
    jump: Region,
    depth: u32,
    /// The number of lambdas around it that may run twice.
    barriers: u32,
}

pub struct Regions(Vec<Nesting>);

impl Regions {
    /// The default [`Region`] is `root`.
    pub fn new(root: ExprId) -> Self {
        let top = Region::default();
        let mut all = Vec::with_capacity(32);
        all.push(Nesting { start: root, parent: top, jump: top, depth: 0, barriers: 0 });
        Regions(all)
    }

    fn at(&self, region: Region) -> Nesting {
        self.0[region.0 as usize]
    }

    pub fn start(&self, region: Region) -> ExprId {
        self.at(region).start
    }

    pub fn add(&mut self, parent: Region, start: ExprId, is_barrier: bool) -> Region {
        let outer = self.at(parent);
        let further = self.at(outer.jump);
        // Two jumps of one length make a single jump that spans both.
        let doubles = outer.depth - further.depth == further.depth - self.at(further.jump).depth;
        let jump = if doubles { further.jump } else { parent };
        let barriers = outer.barriers + u32::from(is_barrier);
        self.0.push(Nesting { start, parent, jump, depth: outer.depth + 1, barriers });
        Region(self.0.len() as u32 - 1)
    }

    /// The innermost of `region` and its ancestors that is not too deep.
    fn climb(&self, mut region: Region, is_too_deep: impl Fn(Nesting) -> bool) -> Region {
        while is_too_deep(self.at(region)) {
            let Nesting { parent, jump, .. } = self.at(region);
            region = if is_too_deep(self.at(jump)) { jump } else { parent };
        }
        region
    }

    /// The innermost region that holds both.
    pub fn common(&self, a: Region, b: Region) -> Region {
        let depth = self.at(a).depth.min(self.at(b).depth);
        let mut a = self.climb(a, |nesting| nesting.depth > depth);
        let mut b = self.climb(b, |nesting| nesting.depth > depth);
        while a != b {
            let one = self.at(a);
            let two = self.at(b);
            debug_assert_eq!(one.depth, two.depth);
            // A jump to where they have met may pass the innermost such region.
            if one.jump == two.jump {
                a = one.parent;
                b = two.parent;
            } else {
                a = one.jump;
                b = two.jump;
            }
        }
        a
    }

    /// How far something in `home` can go towards `region` without crossing a barrier.
    pub fn reachable(&self, home: Region, region: Region) -> Region {
        let barriers = self.at(home).barriers;
        self.climb(region, |nesting| nesting.barriers > barriers)
    }
}
