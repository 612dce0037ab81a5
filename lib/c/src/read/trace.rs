//! Ties each token that reaches the parser to the text that it came from, through any macros.
//!
//! A *stretch* is text that reaches the parser in one piece: the lines between two directives, one
//! expansion of a macro's body, or one copy of a macro's argument. Some text spells a construct
//! exactly when the construct's first token starts it, and its last ends it, in the same stretch.

use crate::source::{BodyPlace, FileId, Span};

pub(super) struct Pragma<'a> {
    /// The index of the token that follows it.
    pub before: usize,
    pub text: &'a str,
    pub span: Span,
}

/// By default none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Stretch(u32);

/// What the text of a stretch belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Writer {
    File,
    /// A user's macro of several lines and statements, which reads like a function.
    LargeMacro,
    SmallMacro,
}

/// One use of a macro. They are numbered as they start, so one in an argument comes later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Expansion(u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Extent {
    pub fn to(self, last: Extent) -> Extent {
        Extent {
            end: if self.file == last.file { self.end.max(last.end) } else { self.end },
            ..self
        }
    }

    pub fn span(self, exact: bool) -> Span {
        Span::new(self.file, self.start, self.end, exact)
    }
}

/// One end of a token, of a macro's use or of a parameter, as a node of a list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    stretch: Stretch,
    offset: u32,
    /// The index in `Trace::edges` of the next one outwards, or 0.
    next: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    /// The token itself, or the outermost macro use that it came from.
    pub outermost: Extent,
    /// Where it is written. A token of a library's macro has no stretch.
    stretch: Stretch,
    start: u32,
    end: u32,
    /// Lists of the uses and parameters whose replacement it starts, and of those that it ends.
    begins: u32,
    finishes: u32,
    /// The one whose body it came from, if any.
    expansion: Expansion,
    pub inserted: bool,
}

impl Origin {
    pub fn in_file(own: Extent, stretch: Stretch) -> Origin {
        Origin::in_body(own, Expansion::default(), stretch, own.start, own.end)
    }

    pub fn in_body(
        outermost: Extent,
        expansion: Expansion,
        stretch: Stretch,
        start: u32,
        end: u32,
    ) -> Origin {
        let (begins, finishes) = (0, 0);
        Origin { outermost, stretch, start, end, begins, finishes, expansion, inserted: false }
    }

    /// For a token that the user did not write, to stand next to this one.
    pub fn beside(&self) -> Origin {
        Origin { inserted: true, ..Origin::in_file(self.outermost, Stretch::default()) }
    }

    /// Where an error about the token is shown.
    pub fn shown(&self) -> Span {
        let is_argument = self.expansion == Expansion::default() && !self.inserted;
        let own = Extent { start: self.start, end: self.end, ..self.outermost };
        let is_inside = self.outermost.span(false).contains(own.span(false));
        if is_argument && is_inside { own.span(true) } else { self.outermost.span(false) }
    }

    pub fn first_edge(&self) -> Edge {
        Edge { stretch: self.stretch, offset: self.start, next: self.begins }
    }

    pub fn last_edge(&self) -> Edge {
        Edge { stretch: self.stretch, offset: self.end, next: self.finishes }
    }
}

#[derive(Clone, Copy)]
struct StretchData {
    file: FileId,
    /// `None` for the default stretch.
    writer: Option<Writer>,
    /// Its latest copy.
    copy: Stretch,
}

pub(super) struct Trace {
    stretches: Vec<StretchData>,
    edges: Vec<Edge>,
    /// For each expansion, the use that it comes from in a large macro's body.
    hosts: Vec<Option<Extent>>,
}

impl Default for Trace {
    fn default() -> Trace {
        let none = StretchData { file: FileId(0), writer: None, copy: Stretch::default() };
        Trace { stretches: vec![none], edges: vec![Edge::default()], hosts: vec![None] }
    }
}

impl Trace {
    /// Roughly the bytes that it holds.
    pub fn size(&self) -> usize {
        size_of_val(&self.stretches[..])
            + size_of_val(&self.edges[..])
            + size_of_val(&self.hosts[..])
    }

    pub fn new_stretch(&mut self, file: FileId, writer: Writer) -> Stretch {
        self.stretches.push(StretchData { file, writer: Some(writer), copy: Stretch::default() });
        Stretch(self.stretches.len() as u32 - 1)
    }

    /// The use runs from the token `first` to `last`.
    pub fn new_expansion(&mut self, first: &Origin, last: &Origin) -> Expansion {
        let end = self.host(last).filter(|_| first.expansion == last.expansion);
        self.hosts.push(self.host(first).map(|start| start.to(end.unwrap_or(start))));
        Expansion(self.hosts.len() as u32 - 1)
    }

    /// The text of a large macro's body that the token came from.
    fn host(&self, origin: &Origin) -> Option<Extent> {
        self.own(origin, Writer::LargeMacro).or(self.hosts[origin.expansion.0 as usize])
    }

    fn own(&self, origin: &Origin, writer: Writer) -> Option<Extent> {
        let stretch = self.stretches[origin.stretch.0 as usize];
        let own = Extent { file: stretch.file, start: origin.start, end: origin.end };
        (stretch.writer == Some(writer)).then_some(own)
    }

    /// Records that the token starts the replacement of what `replaced` starts.
    pub fn begin(&mut self, origin: &mut Origin, replaced: &Origin) {
        origin.begins = self.append(origin.begins, replaced.first_edge());
    }

    /// Records that the token ends the replacement of what `replaced` ends.
    pub fn finish(&mut self, origin: &mut Origin, replaced: &Origin) {
        origin.finishes = self.append(origin.finishes, replaced.last_edge());
    }

    /// Lists are shared, so the nodes of `list` are copied.
    fn append(&mut self, list: u32, outer: Edge) -> u32 {
        let tail = if outer.stretch == Stretch::default() { outer.next } else { self.push(outer) };
        if tail == 0 { list } else { self.copy_list(list, tail, |_, stretch| stretch) }
    }

    fn push(&mut self, edge: Edge) -> u32 {
        self.edges.push(edge);
        self.edges.len() as u32 - 1
    }

    fn copy_list(
        &mut self,
        mut list: u32,
        tail: u32,
        rename: impl Fn(&mut Trace, Stretch) -> Stretch,
    ) -> u32 {
        let head = if list == 0 { tail } else { self.edges.len() as u32 };
        while list != 0 {
            let edge = self.edges[list as usize];
            let next = if edge.next == 0 { tail } else { self.edges.len() as u32 + 1 };
            let stretch = rename(self, edge.stretch);
            self.edges.push(Edge { stretch, next, ..edge });
            list = edge.next;
        }
        head
    }

    /// Moves a copy of an argument to stretches of its own, so that nothing exact leads out of it.
    pub fn detach<'a>(&mut self, argument: impl Iterator<Item = &'a mut Origin>, within: Extent) {
        let first_new = self.stretches.len() as u32;
        let rename = |trace: &mut Trace, stretch: Stretch| {
            let old = trace.stretches[stretch.0 as usize];
            if let Some(writer) = old.writer.filter(|_| old.copy.0 < first_new) {
                trace.stretches[stretch.0 as usize].copy = trace.new_stretch(old.file, writer);
            }
            trace.stretches[stretch.0 as usize].copy
        };
        for origin in argument {
            origin.outermost = within;
            origin.stretch = rename(self, origin.stretch);
            origin.begins = self.copy_list(origin.begins, 0, rename);
            origin.finishes = self.copy_list(origin.finishes, 0, rename);
        }
    }

    fn outwards(&self, innermost: Edge) -> impl Iterator<Item = Edge> {
        let next = |edge: &Edge| (edge.next != 0).then(|| self.edges[edge.next as usize]);
        std::iter::successors(Some(innermost), next)
    }

    /// The innermost text of such a writer that expands to just the tokens from `first` to `last`.
    pub fn exactly(&self, first: &Origin, last: &Origin, writer: Writer) -> Option<Extent> {
        self.outwards(first.first_edge()).find_map(|start| {
            let stretch = &self.stretches[start.stretch.0 as usize];
            stretch.writer.filter(|&own| own == writer)?;
            let end = self.outwards(last.last_edge()).find(|end| end.stretch == start.stretch)?;
            Some(Extent { file: stretch.file, start: start.offset, end: end.offset })
        })
    }

    /// The body of the macro whose use is all of the tokens from `first` to `last`, if one is.
    pub fn whole_body(&self, first: &Origin, last: &Origin) -> BodyPlace {
        let mut writers = [Writer::LargeMacro, Writer::SmallMacro].into_iter();
        let body = writers.find_map(|writer| self.exactly(first, last, writer));
        body.map(|body| BodyPlace::new(body.span(true), BodyPlace::SMALL)).unwrap_or_default()
    }

    /// Where a body spells the construct of `tokens`, which no file spells. `exactly` is as above.
    pub fn body_place(
        &self,
        tokens: &[Origin],
        exactly: impl Fn(Writer) -> Option<Extent>,
    ) -> BodyPlace {
        /// What joins the parts of a construct stands near one of its ends, or it does not matter.
        const LOOKED_AT: usize = 64;
        let ends = tokens.iter().take(LOOKED_AT).chain(tokens.iter().rev().take(LOOKED_AT));
        let is_callers = |origin: &Origin| self.own(origin, Writer::File).is_some();
        let marks = if ends.clone().any(is_callers) { BodyPlace::ARGUMENT } else { 0 };
        let place = |extent: Extent, exact, writer| {
            let size = if writer == Writer::SmallMacro { BodyPlace::SMALL } else { 0 };
            BodyPlace::new(extent.span(exact), marks | size)
        };
        if let Some(extent) = exactly(Writer::LargeMacro) {
            return place(extent, true, Writer::LargeMacro);
        }
        // The tokens of the earliest expansion are the construct's own; the rest are arguments.
        let own = ends.filter(|origin| origin.expansion != Expansion::default());
        let (small, own) = (Writer::SmallMacro, own.min_by_key(|origin| origin.expansion));
        let hosted = own.and_then(|origin| self.host(origin));
        (hosted.map(|extent| place(extent, false, Writer::LargeMacro)))
            .or_else(|| exactly(small).map(|extent| place(extent, true, small)))
            .or_else(|| self.own(own?, small).map(|extent| place(extent, false, small)))
            .unwrap_or_default()
    }
}
