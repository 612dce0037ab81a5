//! A cactus plot as SVG: how long each solver took for its n easiest instances, one panel per task.

use std::ops::RangeInclusive;

use bugassist_formats::text::printable;

use super::{Row, Task, solved_times};

const PANEL_WIDTH: f64 = 440.0;
const LEFT: f64 = 70.0;
const RIGHT: f64 = PANEL_WIDTH - 20.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 320.0;
const LEGEND_TOP: f64 = BOTTOM + 65.0;
const LEGEND_LINE: f64 = 20.0;

/// Distinct for colour-blind readers. The dashes repeat with another period, and survive printing.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000"];
const DASHES: [&str; 5] = ["none", "8 3", "2 3", "8 3 2 3", "14 4"];

/// Shorter times are drawn as this one, which a logarithmic axis can show.
const MIN_SECONDS: f64 = 1e-4;

/// Shared by the panels, so that they can be compared.
struct Axes {
    instances: usize,
    decades: RangeInclusive<i32>,
}

impl Axes {
    fn x(&self, solved: usize) -> f64 {
        LEFT + (RIGHT - LEFT) * solved as f64 / self.instances as f64
    }

    fn y(&self, seconds: f64) -> f64 {
        let (low, high) = (f64::from(*self.decades.start()), f64::from(*self.decades.end()));
        BOTTOM - (BOTTOM - TOP) * (seconds.max(MIN_SECONDS).log10() - low) / (high - low)
    }
}

pub(super) fn svg(rows: &[Row], tasks: &[Task], solvers: &[String]) -> String {
    let decades = || rows.iter().map(|row| row.seconds.max(MIN_SECONDS).log10().floor() as i32);
    let axes = Axes {
        instances: rows.len().div_ceil(tasks.len() * solvers.len()),
        decades: decades().min().unwrap_or(0)..=decades().max().unwrap_or(0) + 1,
    };
    let width = PANEL_WIDTH * tasks.len() as f64;
    let height = LEGEND_TOP + LEGEND_LINE * solvers.len() as f64;
    let mut parts = vec![
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='13'>"
        ),
        "<title>Seconds per instance, by the number of instances solved</title>".to_owned(),
        "<rect width='100%' height='100%' fill='white'/>".to_owned(),
    ];
    for (panel, task) in tasks.iter().enumerate() {
        parts.push(format!("<g transform='translate({})'>", PANEL_WIDTH * panel as f64));
        parts.extend(frame(&axes, task.name()));
        for (index, solver) in solvers.iter().enumerate() {
            let times = solved_times(rows, task.name(), solver).into_iter().zip(1..);
            let points: Vec<_> = times.map(|(time, count)| (axes.x(count), axes.y(time))).collect();
            parts.push(curve(index, &points));
        }
        parts.push("</g>".to_owned());
    }
    for (index, solver) in solvers.iter().enumerate() {
        let y = LEGEND_TOP + LEGEND_LINE * index as f64;
        parts.push(curve(index, &[(LEFT, y), (LEFT + 40.0, y)]));
        parts.push(label(LEFT + 50.0, y + 4.0, "start", solver));
    }
    parts.join("\n") + "\n</svg>\n"
}

fn frame(axes: &Axes, title: &str) -> Vec<String> {
    let middle = (LEFT + RIGHT) / 2.0;
    let mut parts = vec![
        label(middle, TOP - 16.0, "middle", title),
        label(middle, BOTTOM + 38.0, "middle", "instances solved"),
        label(LEFT - 8.0, TOP - 16.0, "end", "seconds"),
    ];
    for decade in axes.decades.clone() {
        let seconds = 10f64.powi(decade);
        let (y, digits) = (axes.y(seconds), (-decade).max(0) as usize);
        parts.push(format!("<path d='M{LEFT} {y:.1}H{RIGHT}' stroke='#ddd'/>"));
        parts.push(label(LEFT - 8.0, y + 4.0, "end", &format!("{seconds:.digits$}")));
    }
    for solved in (0..=axes.instances).step_by(axes.instances.div_ceil(8)) {
        parts.push(label(axes.x(solved), BOTTOM + 18.0, "middle", &solved.to_string()));
    }
    parts.push(format!("<path d='M{LEFT} {TOP}V{BOTTOM}H{RIGHT}' fill='none' stroke='black'/>"));
    parts
}

fn curve(index: usize, points: &[(f64, f64)]) -> String {
    let (colour, dashes) = (COLOURS[index % COLOURS.len()], DASHES[index % DASHES.len()]);
    let path: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let mut curve = format!(
        "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2' \
         stroke-dasharray='{dashes}'/>",
        path.join(" ")
    );
    for (x, y) in points {
        curve += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='2.5' fill='{colour}'/>");
    }
    curve
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{text}</text>")
}
