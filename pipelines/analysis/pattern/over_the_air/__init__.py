"""What a whole sphere radiates: efficiency, TRP, partial TRP and coverage."""
