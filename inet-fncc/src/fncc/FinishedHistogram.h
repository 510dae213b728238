#pragma once

#include "fncc/GoLibrary.h"

namespace fncc {

// A histogram that the Go library has collected, in the form that OMNeT++ records.
class FinishedHistogram : public omnetpp::cHistogram
{
  public:
    explicit FinishedHistogram(const pb::Results::Histogram &from)
        : cHistogram(from.name().c_str(), static_cast<omnetpp::cIHistogramStrategy *>(nullptr), from.weighted())
    {
        setBinEdges({from.edges().begin(), from.edges().end()});
        binValues.assign(from.bins().begin(), from.bins().end());
        numValues = from.count();
        minValue = from.min();
        maxValue = from.max();
        sumWeights = from.weight();
        sumSquaredWeights = from.square_weight();
        sumWeightedValues = from.sum();
        sumWeightedSquaredValues = from.square_sum();
    }
};

} // namespace fncc
