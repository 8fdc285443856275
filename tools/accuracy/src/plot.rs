//! Draws bytes against ΔE as SVG.

use std::ops::RangeInclusive;

pub struct Point {
    pub label: String,
    pub bytes: usize,
    pub delta_e: f64,
}

pub struct Series {
    pub name: &'static str,
    pub colour: &'static str,
    pub points: Vec<Point>,
}

const DELTA_E_TICKS: [f64; 6] = [0.03, 0.05, 0.1, 0.2, 0.5, 1.0];
const BYTES: RangeInclusive<usize> = 400..=750;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 340.0;

fn x(delta_e: f64) -> f64 {
    let [low, .., high] = DELTA_E_TICKS;
    LEFT + (RIGHT - LEFT) * (delta_e / low).ln() / (high / low).ln()
}

fn y(bytes: usize) -> f64 {
    let share = (bytes as f64 - *BYTES.start() as f64) / (BYTES.end() - BYTES.start()) as f64;
    BOTTOM - (BOTTOM - TOP) * share
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, words: impl ToString) -> String {
    let words = words.to_string().replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{words}</text>"#)
}

fn axes() -> Vec<String> {
    const INK: &str = "#333";
    let rule = |path: String| format!(r##"<path d="{path}" stroke="#e3e3e3"/>"##);
    let mut parts = Vec::new();
    for tick in DELTA_E_TICKS {
        parts.push(rule(format!("M{:.0} {TOP}V{BOTTOM}", x(tick))));
        parts.push(text(x(tick), BOTTOM + 20.0, "middle", INK, tick));
    }
    for tick in BYTES.step_by(50) {
        parts.push(rule(format!("M{LEFT} {:.0}H{RIGHT}", y(tick))));
        parts.push(text(
            LEFT - 8.0,
            y(tick) + 4.0,
            "end",
            INK,
            format!("{tick} B"),
        ));
    }
    let caption = "Largest CIEDE2000 over all 8-bit colours";
    parts.push(text(
        (LEFT + RIGHT) / 2.0,
        BOTTOM + 44.0,
        "middle",
        INK,
        caption,
    ));
    parts
}

pub fn draw(series: &[Series]) -> String {
    let mut parts = axes();
    for (
        row,
        Series {
            name,
            colour,
            points,
        },
    ) in series.iter().enumerate()
    {
        parts.push(text(
            RIGHT - 110.0,
            TOP + 22.0 + 18.0 * row as f64,
            "start",
            colour,
            format!("● {name}"),
        ));
        for point in points {
            let (x, y) = (x(point.delta_e), y(point.bytes));
            parts.push(format!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="4" fill="{colour}"/>"#
            ));
            if !point.label.is_empty() {
                parts.push(text(x + 6.0, y - 7.0, "start", colour, &point.label));
            }
        }
    }
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 396" font-family="sans-serif" font-size="13">
<rect width="640" height="396" fill="white"/>
{}
</svg>
"#,
        parts.join("\n")
    )
}
