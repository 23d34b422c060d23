//! A document's graph of exceptions, unrolled into the tree that gets printed.
//!
//! A cause or context is printed once however often it is linked, which also ends cycles.
//! A member is printed wherever it is listed.

use super::{Document, Exception, Relation};

/// How to unroll.
#[derive(Debug, Clone, Copy)]
pub struct Walk {
    /// Members listed of one group, and groups listed inside each other.
    pub width: usize,
    pub depth: usize,
    /// Decide who gets a shared link as the `traceback` module does: last member first, and
    /// never an exception that is also a member. Otherwise, whoever is printed first.
    pub last_member_first: bool,
    pub overlook_falsy: bool,
}

impl Walk {
    /// Everything that is there; for a live exception, as much as Python would list.
    pub fn of(document: &Document) -> Self {
        let (width, depth) = if document.producer.live { (15, 10) } else { (usize::MAX, usize::MAX) };
        Self { width, depth, last_member_first: false, overlook_falsy: false }
    }
}

#[derive(Debug)]
pub struct Node<'a> {
    pub exception: &'a Exception,
    pub index: usize,
    /// The node printed before this one.
    pub older: Option<(Relation, usize)>,
    pub members: Vec<usize>,
    pub more_members: u64,
    /// Groups around this node.
    pub depth: usize,
    /// A group that is too deep to be listed.
    pub too_deep: bool,
}

/// Node 0 is the root, and a node's links all come after it.
#[derive(Debug)]
pub struct Tree<'a> {
    pub nodes: Vec<Node<'a>>,
}

impl<'a> Tree<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self::from(document, 0, Walk::of(document))
    }

    pub fn from(document: &'a Document, root: usize, walk: Walk) -> Self {
        Self::within(document, root, walk, |_| true)
    }

    /// Unrolls for as long as `admit`, which sees each group before its members are added, agrees.
    pub fn within(document: &'a Document, root: usize, walk: Walk, mut admit: impl FnMut(&Node) -> bool) -> Self {
        let seen = vec![false; document.exceptions.len()];
        let mut builder = Builder { document, walk, seen, nodes: Vec::new() };
        let mut tasks = vec![Task::Links(builder.add(root, 0))];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Links(node) => {
                    builder.seen[builder.nodes[node].index] = true;
                    let older = builder.add_older(node).map(Task::Links);
                    if walk.last_member_first {
                        tasks.extend(older.into_iter().chain([Task::Members(node)]));
                    } else {
                        tasks.extend([Task::Members(node)].into_iter().chain(older));
                    }
                }
                Task::Members(node) if !admit(&builder.nodes[node]) => break,
                Task::Members(node) => {
                    builder.add_members(node);
                    let members = builder.nodes[node].members.iter().map(|&member| Task::Links(member));
                    if walk.last_member_first {
                        tasks.extend(members);
                    } else {
                        tasks.extend(members.rev());
                    }
                }
            }
        }
        Self { nodes: builder.nodes }
    }

    /// The chain that ends at `newest`, in the order it is printed.
    pub fn chain(&self, newest: usize) -> impl Iterator<Item = &Node<'a>> {
        let older = |node: &&Node| node.older.map(|(_, older)| &self.nodes[older]);
        let newest_first: Vec<_> = std::iter::successors(Some(&self.nodes[newest]), older).collect();
        newest_first.into_iter().rev()
    }
}

enum Task {
    Links(usize),
    Members(usize),
}

struct Builder<'a> {
    document: &'a Document,
    walk: Walk,
    seen: Vec<bool>,
    nodes: Vec<Node<'a>>,
}

impl Builder<'_> {
    fn add(&mut self, index: usize, depth: usize) -> usize {
        self.seen[index] |= self.walk.last_member_first;
        let exception = &self.document.exceptions[index];
        let members = Vec::new();
        self.nodes.push(Node { exception, index, older: None, members, more_members: 0, depth, too_deep: false });
        self.nodes.len() - 1
    }

    fn is_opaque(&self, node: usize) -> bool {
        let exception = self.nodes[node].exception;
        let falsy = exception.class.as_ref().is_some_and(|class| class.falsy);
        falsy && self.walk.overlook_falsy
    }

    fn add_older(&mut self, node: usize) -> Option<usize> {
        let Node { exception, depth, .. } = self.nodes[node];
        let cause = exception.cause.map(|index| (Relation::Cause, index));
        let context = exception.context.map(|index| (Relation::Context, index));
        let unseen = |link: &(Relation, usize)| !self.seen[link.1] && !self.is_opaque(node);
        let (relation, index) = if self.walk.last_member_first {
            cause.filter(unseen).or(context.filter(unseen))?
        } else {
            cause.or(context).filter(unseen)?
        };
        let older = self.add(index, depth);
        self.nodes[node].older = Some((relation, older));
        Some(older)
    }

    fn add_members(&mut self, node: usize) {
        let Node { exception, depth, .. } = self.nodes[node];
        if exception.members.is_empty() || self.is_opaque(node) {
            return;
        }
        let too_deep = depth >= self.walk.depth;
        let listed = if too_deep { 0 } else { exception.members.len().min(self.walk.width) };
        let members = exception.members[..listed].iter().map(|&index| self.add(index, depth + 1)).collect();
        let unlisted = &exception.members[listed..];
        unlisted.iter().for_each(|&index| self.seen[index] |= self.walk.last_member_first);
        let node = &mut self.nodes[node];
        node.members = members;
        node.more_members = exception.more_members.saturating_add(unlisted.len() as u64);
        node.too_deep = too_deep;
    }
}
