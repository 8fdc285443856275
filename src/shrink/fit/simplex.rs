//! Nelder and Mead's downhill simplex: minimises a function of a few numbers without derivatives.

type Vertex<const N: usize> = (f64, [f64; N]);

/// The lowest point found in `rounds` moves from `start`. `steps` sets the scale of each number.
pub(super) fn minimise<const N: usize>(
    start: [f64; N],
    steps: [f64; N],
    rounds: usize,
    cost: impl Fn([f64; N]) -> f64,
) -> [f64; N] {
    let vertex = |point| -> Vertex<N> {
        let cost = cost(point);
        (if cost.is_nan() { f64::INFINITY } else { cost }, point)
    };
    let between = |from: [f64; N], to: [f64; N], share: f64| {
        vertex(std::array::from_fn(|i| from[i] + (to[i] - from[i]) * share))
    };
    let stepped = |axis| std::array::from_fn(|i| start[i] + if i == axis { steps[i] } else { 0.0 });
    let mut simplex: Vec<_> = (0..=N).map(|axis| vertex(stepped(axis))).collect();

    for _ in 0..rounds {
        simplex.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (simplex[0], simplex[N]);
        let centre =
            std::array::from_fn(|i| simplex[..N].iter().map(|v| v.1[i]).sum::<f64>() / N as f64);
        let reflected = between(worst.1, centre, 2.0);
        if reflected.0 < best.0 {
            let further = between(worst.1, centre, 3.0);
            simplex[N] = if further.0 < reflected.0 {
                further
            } else {
                reflected
            };
        } else if reflected.0 < simplex[N - 1].0 {
            simplex[N] = reflected;
        } else {
            let nearer = between(
                worst.1,
                centre,
                if reflected.0 < worst.0 { 1.5 } else { 0.5 },
            );
            if nearer.0 < worst.0.min(reflected.0) {
                simplex[N] = nearer;
            } else {
                for corner in &mut simplex[1..] {
                    *corner = between(best.1, corner.1, 0.5);
                }
            }
        }
    }
    simplex.sort_by(|a, b| a.0.total_cmp(&b.0));
    simplex[0].1
}
