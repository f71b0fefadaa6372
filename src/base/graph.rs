//! Strongly connected components, by Tarjan's method with an explicit stack.

const UNSEEN: usize = usize::MAX;
/// Above every order of arrival, so a finished node never lowers another's link.
const FINISHED: usize = usize::MAX - 1;

/// The components of the graph on the nodes numbered `0..nodes`, each sorted, and each after all
/// that it reaches.
pub fn components<N, I>(nodes: usize, mut successors: impl FnMut(N) -> I) -> Vec<Vec<N>>
where
    N: From<usize> + Into<usize>,
    I: IntoIterator<Item = N>,
{
    let mut found = Vec::new();
    // For an open node, the lowest position in `open` that it is known to reach.
    let mut link = vec![UNSEEN; nodes];
    let mut open = Vec::new();
    let mut path = Vec::new();
    for root in 0..nodes {
        let mut entering = (link[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                link[node] = open.len();
                path.push((node, open.len(), successors(node.into()).into_iter()));
                open.push(node);
            }
            let Some(&mut (node, position, ref mut rest)) = path.last_mut() else { break };
            match rest.next().map(Into::<usize>::into) {
                Some(next) if link[next] == UNSEEN => entering = Some(next),
                Some(next) => link[node] = link[node].min(link[next]),
                None => {
                    path.pop();
                    if link[node] == position {
                        let mut members = open.split_off(position);
                        for &member in &members {
                            link[member] = FINISHED;
                        }
                        members.sort_unstable();
                        found.push(members.into_iter().map(N::from).collect());
                    } else if let Some(&(parent, ..)) = path.last() {
                        link[parent] = link[parent].min(link[node]);
                    }
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_classes_of_mutual_reachability() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let nodes = random.usize(1..10);
            let edges: Vec<Vec<_>> = (0..nodes)
                .map(|_| (0..random.usize(0..3)).map(|_| random.usize(..nodes)).collect())
                .collect();
            let mut reach: Vec<u32> = (0..nodes).map(|node| 1 << node).collect();
            for node in (0..nodes).cycle().take(nodes * nodes) {
                reach[node] = edges[node].iter().fold(reach[node], |all, &next| all | reach[next]);
            }
            let found = components(nodes, |node: usize| edges[node].clone());
            let place = |node| found.iter().position(|members| members.contains(&node)).unwrap();
            for (a, b) in (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))) {
                assert_eq!(place(a) == place(b), reach[a] == reach[b]);
                assert!(reach[a] >> b & 1 == 0 || place(b) <= place(a));
            }
        }
    }

    #[test]
    fn a_long_cycle_needs_no_deep_stack() {
        assert_eq!(components(200_000, |node: usize| [(node + 1) % 200_000]).len(), 1);
    }
}
