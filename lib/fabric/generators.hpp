// The well-known fabrics, from their parameters. Any thread.
//
// Numbering is part of the contract. Switches go from the bottom level up, and hosts follow, rack by rack.
//
// fattree:K            With h = K/2: `tor` pod*h + i, then `agg` pod*h + j, then `core` j*h + c, which joins
//                      aggregation switch j of every pod. A ToR's port j leads to aggregation switch j. That one's
//                      port i leads to ToR i, and its port h + c to core (j, c). A core's port is the pod.
// bcube:N,K            `sw` level*N^K + (the server's number without its digit `level` in base N), then the N^(K+1)
//                      servers, `h`, which relay. A server's port is the level, and a switch's is the digit.
// vl2:DA,DI,T          DA*DI/4 `tor`, DI `agg`, DA/2 `core`. ToR t's ports 0 and 1 lead to aggregation switches 2g and
//                      2g + 1, where g = t / (DA/2). Those have their DA/2 ToRs first, then every core. A core's port
//                      is the aggregation switch.
// hyperx:L,S,T         S^L `sw`, whose digits in base S are their coordinates. Port d*(S-1) + i leads to the i-th of
//                      the other switches that differ only in digit d, counting from the least digit.
// jellyfish:N,R,T,SEED N `sw`, each linked at random to R others. The seed is 1 unless given.
// leafspine:L,S,T      L `leaf`, S `spine`. A leaf's port is the spine and a spine's is the leaf. T is S unless given.
// ciscodc:M,A,T        2*M*A `tor`, 2*M `agg`, 2 `core`, each linked to the other of its pair by the port after its
//                      other trunks. A module is a pair of aggregation switches, which join its A pairs of ToRs and
//                      both cores. T is 24 unless given.
// rotation:L,K,N,T     As leafspine:L,K,T, with N cables from each leaf, so that a link has the capacity of one or
// grouped:L,K,N,T      more. T is N unless given. Planners take their shape for a file's.
//
// T is the number of hosts on each ToR, which take its last ports.
#pragma once

#include "fabric/striping.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric {

inline constexpr std::uint32_t max_nodes = 1U << 24;
inline constexpr std::uint32_t max_links = 1U << 25;

/// Whether `text` starts with a family's name, in any letter case, and a colon, a bracket or nothing more.
bool names_family(std::string_view text);

/// "fattree:K, bcube:N,K, ...", for help and messages.
std::string family_list();

/// `text` is such as "fattree:4", or the papers' "Fattree(4)". Throws InputError, which names the parameter at fault.
Topology generate(std::string_view text, Rate capacity = default_capacity);

/// The cables of such as "rotation:6,6,8". Throws InputError.
Striping striping_of(std::string_view text);

}  // namespace sdd::fabric
