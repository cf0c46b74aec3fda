// Random numbers as a function of a seed and a position: the same on every platform, rank and thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace lrme {

// The SplitMix64 generator of Steele, Lea and Flood (2014), at any position of its sequence.
constexpr std::uint64_t random_bits(std::uint64_t seed, std::uint64_t position) {
  std::uint64_t bits = seed * 0xd1342543de82ef95 + (position + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// Uniform on (0, 1).
constexpr double random_uniform(std::uint64_t seed, std::uint64_t position) {
  return (static_cast<double>(random_bits(seed, position) >> 12) + 0.5) * 0x1p-52;
}

inline double random_normal(std::uint64_t seed, std::uint64_t position) {
  const double radius = std::sqrt(-2 * std::log(random_uniform(seed, 2 * position)));
  return radius * std::cos(2 * std::numbers::pi * random_uniform(seed, 2 * position + 1));
}

}  // namespace lrme
