//! The newline that `scanf` leaves in the input, where the next read finds it.

use super::scene::Call;
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted, replacing};
use crate::layout::Side;
use crate::output::literal::Literal;
use crate::patch::applied_within;
use crate::propose::formats::Formatted;

const CAUSE: &str = "`scanf` stops before the newline and leaves it in the input";

pub fn find(scene: &Scene) -> Sightings {
    let (scans, reads) = (
        scene.calls(&["scanf", "fscanf"]),
        scene.calls(&["fgets", "gets", "getline", "getchar", "fgetc", "getc"]),
    );
    let skips = scans.iter().filter_map(skip_white_space);
    let reader = |scan: &Call| {
        let later = reads.iter().filter(|it| it.place.span.start > scan.place.span.start);
        later.min_by_key(|it| it.place.span.start).or(reads.first())
    };
    let discards = scans.iter().filter_map(|scan| discard_line(scene, scan, reader(scan)?));
    skips.chain(discards).map(|edit| vec![edit]).collect()
}

/// `%c` and `%[` are the conversions that skip no white space.
fn skip_white_space(scan: &Call) -> Option<Edit> {
    let place = scan.place;
    let format =
        Literal::of(place.program(), scan.arguments.get(usize::from(scan.name == "fscanf"))?)?;
    let bytes = &format.bytes;
    let is_unspaced = |&at: &usize| {
        let conversion = bytes[at + 1..].iter().find(|byte| !byte.is_ascii_digit());
        bytes[at] == b'%'
            && matches!(conversion, Some(b'c' | b'['))
            && (at == 0 || bytes[at - 1].is_ascii_alphabetic())
    };
    let at = (0..bytes.len()).find(is_unspaced)?;
    let replacements = vec![format.replacement(at..at, b" ")];
    let new = applied_within(place.sources(), format.span, &replacements);
    let cause =
        format!("{CAUSE}, and this conversion skips no white space, so it meets that newline");
    Some(place.mistake(&cause, replacing(place.text(format.span), &new), replacements))
}

fn discard_line(scene: &Scene, scan: &Call, reader: &Call) -> Option<Edit> {
    let place = scan.place;
    Formatted::of(place, scan.node.expr)?;
    let new = match scan.name {
        "scanf" => "scanf(\"%*[^\\n]\"); getchar();".to_owned(),
        _ => format!(
            "fscanf({0}, \"%*[^\\n]\"); fgetc({0});",
            place.spelling(scan.arguments.first()?)?
        ),
    };
    let holds_reader = place.statement.span.contains(reader.place.span);
    let (anchor, side) = match holds_reader {
        true => (scene.anchor(reader.place.statement)?.1, Side::Before),
        false => (place.anchor?, Side::After),
    };
    let cause = format!(
        "{CAUSE}, so the `{}` on line {} reads just that newline",
        reader.name,
        place.line(reader.place.span)
    );
    Some(place.mistake(
        &cause,
        format!("discard the rest of the line with {}", quoted(&new)),
        place.insertion(anchor, side, &new),
    ))
}
