//! Deflate's prefix codes, which are given by the length of each symbol's code (RFC 1951, 3.2.2).

/// The lengths, none over `longest`, that code symbols with these counts in about the fewest bits.
pub(super) fn lengths<const N: usize>(counts: &[u32; N], longest: u8) -> [u8; N] {
    let mut leaves = Vec::from_iter((0..N).filter(|&s| counts[s] > 0).map(|s| (counts[s], s)));
    // Some decoders refuse a code of fewer than two symbols.
    let spare = (0..N).filter(|&symbol| counts[symbol] == 0);
    leaves.extend(
        spare
            .take(2_usize.saturating_sub(leaves.len()))
            .map(|s| (1, s)),
    );
    leaves.sort_unstable();
    let mut weights = Vec::from_iter(leaves.iter().map(|&(count, _)| count));
    loop {
        let depths = depths(&weights);
        if depths.iter().all(|&depth| depth <= longest) {
            let mut lengths = [0; N];
            for (&(_, symbol), depth) in leaves.iter().zip(depths) {
                lengths[symbol] = depth;
            }
            return lengths;
        }
        weights
            .iter_mut()
            .for_each(|weight| *weight = weight.div_ceil(2));
    }
}

/// The depth of each leaf in Huffman's tree of two or more rising weights.
fn depths(leaves: &[u32]) -> Vec<u8> {
    let nodes = 2 * leaves.len() - 1;
    let (mut weights, mut parents) = (leaves.to_vec(), vec![0; nodes]);
    // Branches come out in rising order too, so the lightest node heads one of two queues.
    let (mut leaf, mut branch) = (0, leaves.len());
    for parent in leaves.len()..nodes {
        let mut sum = 0;
        for _ in 0..2 {
            let is_leaf =
                leaf < leaves.len() && (branch == parent || weights[leaf] <= weights[branch]);
            let lightest = if is_leaf { &mut leaf } else { &mut branch };
            sum += weights[*lightest];
            parents[*lightest] = parent;
            *lightest += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![0; nodes];
    for node in (0..nodes - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves.len());
    depths
}

/// Each symbol's code, with its first bit lowest, as it is written.
pub(super) fn codes<const N: usize>(lengths: &[u8; N]) -> [u32; N] {
    let mut next = [0_u32; 17];
    for &length in lengths.iter().filter(|&&length| length > 0) {
        next[usize::from(length) + 1] += 1;
    }
    for length in 1..next.len() {
        next[length] = (next[length] + next[length - 1]) << 1;
    }
    lengths.map(|length| {
        next[usize::from(length)] += 1;
        let code = next[usize::from(length)] - 1;
        code.reverse_bits().unbounded_shr(32 - u32::from(length))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_codes_of_the_specifications_example() {
        let lengths = [3, 3, 3, 3, 3, 2, 4, 4];
        // Each is written from its first bit, so it reads backwards here.
        let expected = [0b010, 0b110, 0b001, 0b101, 0b011, 0b00, 0b0111, 0b1111];
        assert_eq!(codes(&lengths), expected);
    }

    #[test]
    fn a_code_that_had_to_be_shortened_is_still_complete() {
        let lengths = lengths::<19>(&std::array::from_fn(|symbol| 1 << symbol), 7);
        assert!(lengths.iter().all(|length| (1..=7).contains(length)));
        assert_eq!(lengths.iter().map(|length| 128 >> length).sum::<u32>(), 128);
    }
}
