"""Real random processes of proven order, on which the error rates of verdicts are measured.

The rule's constants were chosen on DEVELOPMENT. HELD_OUT was set aside at first, but the weights of the departures
were chosen with it in view. The corpus that the rule has never seen is `exact.blind`.
"""

from . import arithmetic, evolution, networks, searching, sorting, urns
from .process import Process

DEVELOPMENT = (
    Process(urns.coupon_collector, "n log n"),
    Process(sorting.quicksort, "n log n"),
    Process(sorting.insertion_sort, "n^2"),
    Process(evolution.ea_on_onemax, "n log n"),
    Process(evolution.ea_on_jump, "n^2"),
    Process(evolution.rls_with_50_children, "n log n"),
    Process(evolution.semo_descent_to_two_ones, "n^2 log n"),
    Process(searching.linear_probing, "n^1.5"),
    Process(urns.longest_increasing_subsequence, "sqrt(n)"),
    Process(networks.rumour_spreading, "log n"),
    Process(networks.covering_a_torus, "n log^2 n"),
    Process(networks.epidemic, "n log n"),
    Process(searching.scan_with_overhead, "n"),
    Process(evolution.rls_with_120_children_on_leading_ones, "n^2"),
    Process(evolution.semo_on_one_min_max, "n^2 log n"),
    Process(sorting.selection_sort, "n^2"),
    Process(sorting.bubble_sort, "n^2"),
    Process(sorting.merge_sort, "n log n"),
    Process(sorting.quickselect, "n"),
    Process(searching.knockout_rounds, "log n"),
    Process(searching.growing_an_array, "n"),
    Process(searching.insertion_into_a_half_full_table, "1"),
    Process(searching.search_tree_height, "log n"),
    Process(urns.two_of_each_coupon, "n log n"),
    Process(urns.first_shared_birthday, "sqrt(n)"),
    Process(networks.leader_election_by_duels, "n^2"),
    Process(networks.excursion_with_a_deadline, "sqrt(n)"),
    Process(arithmetic.euclids_algorithm, "log n"),
)

HELD_OUT = (
    Process(evolution.ea_on_leading_ones, "n^2"),
    Process(evolution.ea_on_a_wide_jump, "n^3"),
    Process(sorting.building_a_heap, "n"),
    Process(sorting.heapsort, "n log n"),
    Process(sorting.radix_exchange_sort, "n log n"),
    Process(sorting.last_pass_of_shellsort, "n^1.5"),
    Process(sorting.merge_exchange_network, "n log^2 n"),
    Process(searching.binary_search, "log n"),
    Process(searching.skip_list_search, "log n"),
    Process(searching.updates_of_a_maximum, "log n"),
    Process(searching.maxima_in_three_dimensions, "log^2 n"),
    Process(urns.ehrenfest_urn, "n log n"),
    Process(urns.stable_marriage, "n log n"),
    Process(networks.crossing_a_path, "n^2"),
    Process(networks.range_of_a_walk, "sqrt(n)"),
    Process(networks.connecting_a_random_graph, "n log n"),
    Process(networks.genetic_drift, "n"),
    Process(networks.last_coin_to_show_heads, "log n"),
    Process(arithmetic.elimination_over_two_elements, "n^3"),
    Process(arithmetic.padded_fourier_transform, "n log n"),
    Process(arithmetic.multiplying_sparse_polynomials, "n^2"),
)

__all__ = ["DEVELOPMENT", "HELD_OUT", "Process"]
