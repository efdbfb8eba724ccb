//! 128-bit digests of bytes and of graphs, which are the same on every platform.

use siphasher::sip128::SipHasher13;

use nanolift_plan::engine::components;

/// A group with more members that look alike is read from the first of them only.
const MOST_STARTS: usize = 8;

/// The digest of some bytes.
pub fn digest(bytes: &[u8]) -> u128 {
    SipHasher13::new().hash(bytes).as_u128()
}

/// What a node of a graph refers to.
#[derive(Clone, Copy, Debug)]
pub enum Link {
    /// The node of this index.
    Node(usize),
    /// Something else, by its digest.
    Outside(u128),
}

/// For each node, a digest of its label and of all that it reaches. Two nodes have the same one
/// only if they unfold to the same infinite tree, whatever their indices.
///
/// # Note: a recursive group is read once
///
/// ```text
/// even n = .. odd ..;  odd n = .. even ..
/// ```
///
/// Reading the group from each member would be quadratic. So it is read from one that its
/// content picks, and a member's digest is the group's with the member's place in that reading.
pub fn digest_graph(nodes: &[(u128, Vec<Link>)]) -> Vec<u128> {
    let mut edges = Vec::new();
    for (from, (_, links)) in nodes.iter().enumerate() {
        edges.extend(links.iter().filter_map(|link| match *link {
            Link::Node(to) => Some((from as u32, to as u32)),
            Link::Outside(_) => None,
        }));
    }
    let mut reader =
        Reader { nodes, digests: vec![None; nodes.len()], places: vec![None; nodes.len()] };
    for group in components(nodes.len(), edges) {
        let readings = reader.starts(&group).into_iter().map(|start| reader.read(start));
        let (whole, order) = readings.min().expect("a group has a member");
        for (place, member) in (0_u128..).zip(order) {
            reader.digests[member] = Some(whole.wrapping_add(place));
        }
    }
    reader.digests.into_iter().flatten().collect()
}

struct Reader<'a> {
    nodes: &'a [(u128, Vec<Link>)],
    /// Those of the groups that are done.
    digests: Vec<Option<u128>>,
    /// Each member's place in the reading in hand.
    places: Vec<Option<u32>>,
}

impl Reader<'_> {
    /// The members of the kind that is rarest in the group.
    fn starts(&self, group: &[usize]) -> Vec<usize> {
        if group.len() == 1 {
            return group.to_vec();
        }
        let alone = |&member: &usize| {
            let mut bytes = Vec::new();
            self.write(member, &mut bytes, |_| 0);
            (digest(&bytes), member)
        };
        let mut members = Vec::from_iter(group.iter().map(alone));
        members.sort_unstable();
        let rarest = members.chunk_by(|a, b| a.0 == b.0).min_by_key(|kind| kind.len());
        rarest.into_iter().flatten().take(MOST_STARTS).map(|&(_, member)| member).collect()
    }

    /// The digest of the group, and its members, breadth first from `start`.
    fn read(&mut self, start: usize) -> (u128, Vec<usize>) {
        let (mut bytes, mut order, mut done) = (Vec::new(), vec![start], 0);
        let mut places = std::mem::take(&mut self.places);
        places[start] = Some(0);
        while let Some(&member) = order.get(done) {
            done += 1;
            self.write(member, &mut bytes, |other| {
                *places[other].get_or_insert_with(|| {
                    order.push(other);
                    order.len() as u32 - 1
                })
            });
        }
        order.iter().for_each(|&member| places[member] = None);
        self.places = places;
        (digest(&bytes), order)
    }

    fn write(&self, member: usize, bytes: &mut Vec<u8>, mut place_of: impl FnMut(usize) -> u32) {
        let (label, links) = &self.nodes[member];
        bytes.extend(label.to_le_bytes());
        bytes.extend((links.len() as u32).to_le_bytes());
        for &link in links {
            let (is_member, word) = match link {
                Link::Outside(digest) => (false, digest),
                Link::Node(other) => match self.digests[other] {
                    Some(digest) => (false, digest),
                    None => (true, place_of(other).into()),
                },
            };
            bytes.push(is_member.into());
            bytes.extend(word.to_le_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Link, digest_graph};

    fn ring(labels: &[u128], first: usize) -> impl Iterator<Item = (u128, Vec<Link>)> {
        let next = move |index: usize| Link::Node(first + (index + 1) % labels.len());
        labels.iter().enumerate().map(move |(index, &label)| (label, vec![next(index)]))
    }

    #[test]
    fn a_group_has_its_digests_in_any_rotation_and_no_other_has_them() {
        let rings =
            ring(&[1, 1, 2, 2], 0).chain(ring(&[2, 2, 1, 1], 4)).chain(ring(&[1, 2, 1, 2], 8));
        let digests = digest_graph(&Vec::from_iter(rings));
        assert_eq!(digests[..4], [6, 7, 4, 5].map(|index| digests[index]));
        assert!(
            digests[0] != digests[1] && digests[8..].iter().all(|it| !digests[..8].contains(it))
        );
    }
}
