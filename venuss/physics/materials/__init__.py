"""The material laws: viscosity from temperature, and stress from strain rate."""
