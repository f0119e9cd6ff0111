// Linked into tests that run DPDK under ThreadSanitizer. DPDK's libraries are not instrumented, so the order that its
// rings and mempools give is invisible, and would be reported as races.
#include <dlfcn.h>
#include <rte_eal.h>
#include <rte_eal_memconfig.h>
#include <rte_launch.h>
#include <rte_memory.h>

#include <cerrno>

extern "C" void AnnotateBenignRaceSized(  // NOLINT(readability-identifier-naming): the sanitizer's own
    const char* file, int line, const volatile void* address, std::size_t size, const char* reason);

/// Leaves DPDK's memory, and so mbufs, out of the check. All of SDD's own memory stays in.
int rte_eal_init(int argc, char** argv) {
    const int result = reinterpret_cast<decltype(&rte_eal_init)>(dlsym(RTLD_NEXT, "rte_eal_init"))(argc, argv);
    const auto leave_out = [](const rte_memseg_list* list, void* /*unused*/) {
        AnnotateBenignRaceSized(__FILE__, __LINE__, list->base_va, list->len, "DPDK's memory");
        return 0;
    };
    if (result >= 0) rte_memseg_list_walk(leave_out, nullptr);
    return result;
}

/// With no lcore to be had, SDD starts a thread, whose start and end the sanitizer sees.
int rte_eal_remote_launch(lcore_function_t* /*f*/, void* /*arg*/, unsigned /*worker_id*/) {
    return -EBUSY;
}
